"""A fleet file: the vehicles, how to reach them, and where they may fly."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model import Anchor, Problem
from ..model.earth import to_map
from ..model.uav_name import check_uav_name
from .documents import check_format, read_document
from .error_context import in_file
from .schema import check_schema

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("fleet.schema.json")
SAME_PLACE = 2.0
"""In metres. One place that is typed in degrees and in MGRS can differ by this much."""


@dataclass(frozen=True)
class Vehicle:
    name: str
    url: str
    system_id: int
    altitude_offset: float = 0.0


@dataclass(frozen=True)
class Fleet:
    vehicles: Sequence[Vehicle]
    anchor: Anchor
    ground_altitude: float | None = None  # With None, each vehicle's home is at z = 0.
    altitude: float | None = None  # With None, the scenario decides.
    min_altitude: float = 10.0
    max_altitude: float = 120.0
    radius: float = 1000.0

    def __post_init__(self) -> None:
        for number, vehicle in enumerate(self.vehicles):
            for key in ("name", "url", "system_id"):
                if any(getattr(vehicle, key) == getattr(other, key) for other in self.vehicles[:number]):
                    raise InputError("another vehicle has the same; give each its own", f"vehicles[{number}].{key}")

    def check_band(self, scenario: Problem) -> None:
        for vehicle in self.vehicles:
            aircraft = scenario.aircraft_of(scenario.uavs[scenario.names.index(vehicle.name)])
            height = (aircraft.height if self.altitude is None else self.altitude) + vehicle.altitude_offset
            if not self.min_altitude < height <= self.max_altitude:
                band = f"min_altitude, {self.min_altitude:g} m, and max_altitude, {self.max_altitude:g} m"
                raise InputError(f"{vehicle.name} would fly at {height:g} m; keep it between {band}", "altitude")

    @property
    def names(self) -> list[str]:
        return [vehicle.name for vehicle in self.vehicles]


def load_fleet(source: str | os.PathLike[str], scenario: Problem) -> Fleet:
    """Read the file `source`, whose fleet is to fly `scenario`. An InputError names the file and the key at fault."""
    path = Path(source).expanduser()
    with in_file(path):
        keys = read_document(path)
        check_format(keys, FORMAT)
        check_schema(keys, SCHEMA_FILE)
        del keys["format"]
        vehicles = [_read_vehicle(entry) for entry in keys.pop("vehicles")]
        for number, vehicle in enumerate(vehicles):
            _check_name(vehicle.name, scenario, f"vehicles[{number}].name")
        fleet_anchor = None
        if "anchor" in keys:
            fleet_anchor = Anchor(**keys.pop("anchor"))
        fleet = Fleet(vehicles, _one_anchor(fleet_anchor, scenario.grid.anchor), **keys)
        fleet.check_band(scenario)
        return fleet


def _read_vehicle(entry: dict[str, Any]) -> Vehicle:
    entry["system_id"] = int(entry["system_id"])  # The schema also accepts 1.0.
    return Vehicle(**entry)


def _check_name(name: str, scenario: Problem, key: str) -> None:
    check_uav_name(name, key, names_a_node=True)
    if name not in scenario.names:  # A vehicle with a misspelt name would fly without its range limit.
        raise InputError(f"the scenario has no {name}; its UAVs are {', '.join(scenario.names)}", key)


def _one_anchor(of_fleet: Anchor | None, of_scenario: Anchor | None) -> Anchor:
    if of_fleet and of_scenario and _metres_between(of_fleet, of_scenario) > SAME_PLACE:
        raise InputError("the scenario is anchored elsewhere; delete this key to fly it there", "anchor")
    if anchor := of_scenario or of_fleet:
        return anchor
    raise InputError("the scenario does not say where on Earth it is; give {latitude: ..., longitude: ...}", "anchor")


def _metres_between(one: Anchor, other: Anchor) -> float:
    return math.hypot(*to_map(one, other.latitude, other.longitude))
