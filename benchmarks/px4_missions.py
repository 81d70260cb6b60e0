"""For px4.py: an exported mission, uploaded by MAVSDK and flown by PX4 from arming to landing."""

from __future__ import annotations

import json
import math
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import mavsdk
from mavsdk.logging import log_subscribe
from mavsdk.plugins.action import Action
from mavsdk.plugins.mavlink_direct import MavlinkDirect
from mavsdk.plugins.mission_raw import MissionRaw, MissionRawError

from mts_aco_planner import Stop, load_scenario, solve
from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.files.export.mavlink import WAYPOINT
from mts_aco_planner.files.export.mission import Mission
from mts_aco_planner.model import Aircraft
from mts_aco_planner.vehicle.px4 import ON_GROUND, Place
from mts_aco_planner.vehicle.sitl import Sitl, TruePosition

SPEED_FACTOR = 10.0  # PX4's clock runs at up to this many times real time.
GROUND = 488.0
ITERATIONS = 50
PATIENCE = 1800.0  # wall seconds
POLL = 0.01  # wall seconds


class Case(NamedTuple):
    solver: str
    suffix: str
    speed: float
    altitude: float
    duration: float


CASES = [
    Case("auto", ".waypoints", 5.0, 25.0, 140.0),
    Case("lawnmower", ".plan", 7.0, 35.0, 130.0),
    Case("auto", ".plan", 8.0, 50.0, 150.0),
    Case("expanding-square", ".waypoints", 10.0, 80.0, 120.0),
    Case("auto", ".waypoints", 12.0, 40.0, 170.0),
]


class FlownMission(NamedTuple):
    search: float
    """Seconds from the first waypoint to the last of the search."""
    route: float
    """Seconds from the first waypoint to the last, which is over home."""
    armed: float
    """Seconds from arming until PX4 reports that it has landed."""
    warnings: list[str]
    track: list[TruePosition]
    """From the first waypoint to the last."""
    highest_landing: float
    """The greatest true altitude after the last waypoint, above mean sea level."""


def fly_case(build: Path, case: Case) -> tuple[Mission, FlownMission]:
    """Plan for one UAV over `park`, export the plan and fly it."""
    park = load_scenario("park")
    problem = replace(park, uavs=park.uavs[-1:], aircraft=Aircraft(case.speed), duration=case.duration)
    routes = solve(problem, case.solver, stop=Stop(iterations=ITERATIONS)).routes
    with tempfile.TemporaryDirectory() as folder:
        export = export_missions(problem, routes, [Path(folder, f"mission{case.suffix}")], Profile(case.altitude, 0))
        return export.missions[0], fly_file(build, export.files[0], export.missions[0])


def fly_file(build: Path, file: Path, mission: Mission, parameters: Mapping[str, float] | None = None) -> FlownMission:
    """`mission` is what `file` holds. It gives only the place to start from, and the number of search waypoints."""
    log_subscribe(lambda *_: True)  # MAVSDK would print between the tables.
    configuration = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    home = Place(*mission.waypoints[0].position, mission.takeoff_elevation or GROUND)
    with Sitl(build, home, SPEED_FACTOR, parameters) as px4, mavsdk.Mavsdk(configuration) as sdk:
        sdk.add_any_connection(px4.url)
        system = sdk.first_autopilot(PATIENCE)
        log = _FlightLog(px4, system)
        waypoints = _upload_and_start(px4, MissionRaw(system), file)
        Action(system).arm()
        armed_at = px4.seconds
        _wait(px4, lambda: log.landed_at)
        began, searched, over_home = (log.reached_at(waypoints[i]) for i in (0, len(mission.route.legs) - 1, -1))
        track = [place for place in px4.track if began <= place.seconds <= over_home]
        highest = max(place.altitude for place in px4.track if place.seconds >= over_home)
        times = searched - began, over_home - began, log.landed_at - armed_at
        return FlownMission(*times, px4.warnings, track, highest)


def _upload_and_start(px4: Sitl, plugin: Any, file: Path) -> list[int]:
    """Returns the sequence numbers of the waypoints."""
    if file.suffix == ".plan":
        imported = plugin.import_qgroundcontrol_mission(str(file))
        plugin.upload_geofence(imported.geofence_items)
    else:
        imported = plugin.import_mission_planner_mission(str(file))
    plugin.upload_mission(imported.mission_items)

    def has_started() -> bool:
        try:
            plugin.start_mission()
        except MissionRawError:  # PX4 has not yet checked the mission.
            return False
        return True

    checked_at = px4.seconds + 3
    _wait(px4, lambda: px4.seconds > checked_at and has_started())
    return [item.seq for item in imported.mission_items if item.command == WAYPOINT]


def _wait(px4: Sitl, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if not px4.alive or "Mission rejected" in px4.output or time.monotonic() > deadline:
            raise RuntimeError(f"PX4 did not fly the mission: {px4.warnings}")
        time.sleep(POLL)


class _FlightLog:
    """When PX4 reached each mission item, and when it landed, by its own clock."""

    def __init__(self, px4: Sitl, system: Any) -> None:
        self.landed_at = 0.0
        self._px4 = px4
        self._reached: list[tuple[int, float]] = []
        self._has_flown = False
        self._plugin = MavlinkDirect(system)
        self._plugin.subscribe_message("MISSION_ITEM_REACHED", self._on_reached)
        self._plugin.subscribe_message("EXTENDED_SYS_STATE", self._on_landed_state)

    def reached_at(self, sequence: int) -> float:
        """Of several items that are reached at once, PX4 may report only the last."""
        return next((seconds for reached, seconds in self._reached if reached >= sequence), math.nan)

    def _on_reached(self, message: Any, _: object) -> None:
        self._reached.append((json.loads(message.fields_json)["seq"], self._px4.seconds))

    def _on_landed_state(self, message: Any, _: object) -> None:
        if json.loads(message.fields_json)["landed_state"] != ON_GROUND:
            self._has_flown = True
        elif self._has_flown and self._reached and not self.landed_at:
            self.landed_at = self._px4.seconds
