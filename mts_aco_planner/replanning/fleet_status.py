"""A fleet's limits once it is in the air: what is left of each UAV's range, and who can still be planned for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..model import Cell, Problem, Uav
from ..model.airspace import Airspace
from ..model.validation import fits_range

OUT_OF_RANGE = "it has used up its range"
SHUT_IN = "it has no cell to move to"
NO_WAY_HOME = "it has no way home"
AT_RESERVE = f"{OUT_OF_RANGE} and needs a new battery"


class FleetStatus(NamedTuple):
    """The UAVs that can fly on, and why each of the others is held."""

    flying: list[Uav]
    held: dict[str, str]

    @property
    def why_none_flies(self) -> str:
        if self.held and set(self.held.values()) <= {OUT_OF_RANGE, AT_RESERVE}:
            return "the fleet is out of range"
        return "no UAV can fly on"


@dataclass
class Odometer:
    """Metres flown between reported positions, from `start`."""

    start: tuple[float, float]
    last: tuple[float, float]
    metres: float = 0.0

    def note(self, position: tuple[float, float], jitter: float) -> None:
        """Take a new position. One within `jitter` metres of the last counted position is noise, and is ignored."""
        leg = math.dist(self.last, position)
        if leg > jitter:
            self.last = position
            self.metres += leg


def has_limits(problem: Problem) -> bool:
    """Whether closed cells, separation, range or a return home restrict the plan."""
    return problem.no_fly is not None or problem.separation > 0 or any(uav.may_land for uav in problem.uavs)


def moved(uav: Uav, cell: Cell, metres: float) -> Uav:
    """`uav` after it has flown `metres` to `cell`."""
    left = None if uav.range is None else max(uav.range - metres, 0.0)
    return replace(uav, cell=cell, range=left, home=uav.destination)


def fleet_status(airspace: Airspace, resolution: float, uavs: Iterable[Uav]) -> FleetStatus:
    """Sort `uavs` into those that can fly on in `airspace` and those that cannot. `resolution` is metres a cell."""
    status = FleetStatus([], {})
    for given in uavs:
        uav = _without_blocked_return(airspace, given)
        if reason := _why_held(airspace, resolution, uav):
            status.held[uav.name] = reason
        else:
            status.flying.append(uav)
    return status


def _without_blocked_return(airspace: Airspace, uav: Uav) -> Uav:
    """A UAV with no way home first leaves the closed cells, and is held only then."""
    if airspace.is_closed(uav.cell) and not _has_way_home(airspace, uav):
        return replace(uav, return_home=False)
    return uav


def _why_held(airspace: Airspace, resolution: float, uav: Uav) -> str | None:
    if not airspace.neighbours(uav.cell):
        return SHUT_IN
    if not _has_way_home(airspace, uav):
        return NO_WAY_HOME
    moves = airspace.moves_from(uav.cell)
    if moves and not any(fits_range(airspace, resolution, uav, [uav.cell, there]) for there in moves):
        return OUT_OF_RANGE
    return None


def _has_way_home(airspace: Airspace, uav: Uav) -> bool:
    home = uav.destination
    if home is None:
        return True
    if not airspace.contains(home) or airspace.is_closed(home):
        return False
    return airspace.distance(uav.cell, home) < math.inf
