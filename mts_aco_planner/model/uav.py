"""A UAV and its sensor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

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
class Camera:
    """A camera that points straight down.

    Args:
        field_of_view: In degrees across the track.
        overlap: The share of a picture's width that the next lane sees too.
    """

    field_of_view: float
    overlap: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "field_of_view", number(self.field_of_view, "sensor.field_of_view", 1, 170))
        object.__setattr__(self, "overlap", number(self.overlap, "sensor.overlap", 0, 0.95))

    def radius_at(self, altitude: float) -> float:
        """Half the distance between two lanes, in metres."""
        return altitude * math.tan(math.radians(self.field_of_view) / 2) * (1 - self.overlap)


@dataclass(frozen=True)
class Sensor:
    """What a look can find. The default is the ideal sensor of Eq. 8.

    Args:
        detection_probability: The chance that a look finds a target in a cell that it covers. Above 0, and at most 1.
            In the timed model, it is the chance that one straight pass overhead finds the target.
        radius: A look covers each cell whose centre is within this many metres of the centre of the UAV's cell. In the
            timed model, the sensor sees a disc of this radius at every moment.
        camera: The camera from which the radius was derived, if it was.
    """

    detection_probability: float = 1.0
    radius: float = 0.0
    camera: Camera | None = None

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


class Takeoff(NamedTuple):
    """The beginning of a sortie: the name of the real UAV, the sortie's number from 1, and the second of lift-off."""

    uav: str
    number: int
    second: float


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
        takeoff: It is set if this stands for one sortie of a real UAV. `flight.sorties` makes those.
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
    takeoff: Takeoff | None = None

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
    def is_later_sortie(self) -> bool:
        return self.takeoff is not None and self.takeoff.number > 1

    @property
    def may_land(self) -> bool:
        """Whether its path may end before the horizon."""
        return self.range is not None or self.return_home
