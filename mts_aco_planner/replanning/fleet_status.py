"""A fleet's limits once it is in the air: what is left of each UAV's range, and who can still be planned for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..model import Cell, Problem, Uav
from ..model.airspace import Airspace
from ..model.moves import HOVER, STEPS
from ..model.uav import SLACK

SPENT = "it has used up its range"
SHUT_IN = "it has no cell to move to"
NO_WAY_HOME = "it has no way home"


class FleetStatus(NamedTuple):
    """The UAVs that can fly on, and why each of the others is held."""

    flying: list[Uav]
    held: dict[str, str]

    @property
    def why_none_flies(self) -> str:
        if set(self.held.values()) == {SPENT}:
            return "the fleet is out of range"
        return "no UAV can fly on"


@dataclass
class Odometer:
    """Metres flown between reported positions, from `start`."""

    start: tuple[float, float]
    last: tuple[float, float]
    metres: float = 0.0

    def note(self, position: tuple[float, float], jitter: float) -> None:
        """A position within `jitter` metres of the last that counted is noise, until the UAV has gone further."""
        if (leg := math.dist(self.last, position)) > jitter:
            self.last, self.metres = position, self.metres + leg


def has_limits(problem: Problem) -> bool:
    return problem.no_fly is not None or problem.separation > 0 or any(uav.may_land for uav in problem.uavs)


def moved(uav: Uav, cell: Cell, metres: float) -> Uav:
    """The UAV after it has flown this far, to `cell`."""
    left = None if uav.range is None else max(uav.range - metres, 0.0)
    return replace(uav, cell=cell, range=left, home=uav.destination)


def fleet_status(airspace: Airspace, resolution: float, uavs: Iterable[Uav]) -> FleetStatus:
    status = FleetStatus([], {})
    for uav in (_leaving(airspace, uav) for uav in uavs):
        if reason := _why_held(airspace, resolution, uav):
            status.held[uav.name] = reason
        else:
            status.flying.append(uav)
    return status


def in_range(airspace: Airspace, resolution: float, uav: Uav, there: Cell) -> bool:
    """Whether a UAV may move to `there` and still get home. With too little left for that, it may fly straight home."""
    if uav.range is None:
        return True
    needed, reach = math.dist(uav.cell, there), uav.range / resolution
    if home := uav.destination:
        needed, reach = needed + airspace.way_between(there, home), max(reach, airspace.way_between(uav.cell, home))
    return needed <= reach + SLACK


def moves_from(airspace: Airspace, cell: Cell) -> list[Cell]:
    x, y = cell
    return [(x + dx, y + dy) for action, (dx, dy) in enumerate(STEPS[:HOVER]) if airspace.legal[y, x] >> action & 1]


def _leaving(airspace: Airspace, uav: Uav) -> Uav:
    """A UAV with no way home is held only once it is out of the closed cells."""
    inside = airspace.closed is not None and airspace.closed[uav.cell[::-1]]
    return replace(uav, return_home=False) if inside and not _has_way_home(airspace, uav) else uav


def _why_held(airspace: Airspace, resolution: float, uav: Uav) -> str | None:
    if not airspace.legal[uav.cell[::-1]]:
        return SHUT_IN
    if not _has_way_home(airspace, uav):
        return NO_WAY_HOME
    moves = moves_from(airspace, uav.cell) if uav.range is not None else []
    if moves and not any(in_range(airspace, resolution, uav, there) for there in moves):
        return SPENT
    return None


def _has_way_home(airspace: Airspace, uav: Uav) -> bool:
    if uav.destination is None:
        return True
    (x, y), (height, width) = uav.destination, airspace.shape
    if not (0 <= x < width and 0 <= y < height) or (airspace.closed is not None and airspace.closed[y, x]):
        return False
    return airspace.way_between(uav.cell, uav.destination) < math.inf
