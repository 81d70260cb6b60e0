"""A UAV and its sensor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import InputError
from .arrays import Ints
from .checks import number, positive, whole
from .flight.aircraft import Aircraft
from .flight.in_flight import InFlight
from .grid import Cell

SLACK = 1e-9
"""In cells. Two distances that differ by less than this are equal. Range has its own check, `moves.within_range`."""


@dataclass(frozen=True)
class Sensor:
    """What a look can find. The default is the ideal sensor of Eq. 8.

    Args:
        detection_probability: The chance that a look finds a target in a cell that it covers. Above 0, and at most 1.
            In the timed model, it is the chance that one straight pass overhead finds the target.
        radius: A look covers each cell whose centre is within this many metres of the centre of the UAV's cell. In the
            timed model, the sensor sees a disc of this radius at every moment.
    """

    detection_probability: float = 1.0
    radius: float = 0.0

    def __post_init__(self) -> None:
        chance = positive(self.detection_probability, "sensor.detection_probability", 1)
        object.__setattr__(self, "detection_probability", chance)
        object.__setattr__(self, "radius", number(self.radius, "sensor.radius", 0))


@lru_cache(maxsize=64)
def disc(radius: float) -> tuple[Ints, Ints]:
    """dx and dy of the cells within `radius` cells, the nearest first."""
    reach = math.floor(radius + SLACK)
    dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    distance = np.hypot(dx, dy)
    inside = np.argsort(distance, kind="stable")[: np.count_nonzero(distance <= radius + SLACK)]
    return dx[inside], dy[inside]


@dataclass(frozen=True)
class Uav:
    """One UAV of the fleet.

    Args:
        name: The key of the UAV's path in a plan.
        cell: The cell (x, y) where its path starts.
        sensor: Its own sensor. None means the sensor of the problem.
        range: The most metres that it may fly. None means no limit.
        return_home: Whether its path must end at its home.
        home: The cell where it took off, if that is no longer `cell`.
        aircraft: How it flies in the timed model. None means the aircraft of the problem.
        position: Where in `cell` its route starts, in metres of the map frame. None means the centre.
        in_flight: In a timed problem that is `underway`, how it is moving at `position`, which may be off the grid.
    """

    name: str
    cell: Cell
    sensor: Sensor | None = None
    range: float | None = None
    return_home: bool = False
    home: Cell | None = None
    aircraft: Aircraft | None = None
    position: tuple[float, float] | None = None
    in_flight: InFlight | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a UAV's name must be text, not {self.name!r}", "uavs")
        object.__setattr__(self, "cell", self._checked(self.cell))
        if self.home is not None:
            object.__setattr__(self, "home", self._checked(self.home))
        if self.range is not None:
            object.__setattr__(self, "range", number(self.range, "uavs.range", 0))
        if self.position is not None:
            if len(self.position) != 2:
                raise InputError(f"the position of {self.name} must be [x, y], not {list(self.position)}", "uavs")
            object.__setattr__(self, "position", tuple(number(metres, "uavs.position") for metres in self.position))

    def _checked(self, cell: Cell) -> Cell:
        if len(cell) != 2:
            raise InputError(f"a cell of {self.name} must be [x, y], not {list(cell)}", "uavs")
        return whole(cell[0], "uavs.cell"), whole(cell[1], "uavs.cell")

    @property
    def destination(self) -> Cell | None:
        """Where its path must end, if anywhere."""
        if not self.return_home:
            return None
        return self.home or self.cell

    @property
    def may_land(self) -> bool:
        """Whether its path may end before the horizon."""
        return self.range is not None or self.return_home
