"""The grid of cells, and where it lies in the map frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .checks import number, positive, whole

Cell = tuple[int, int]
"""`(x, y)`: x east and y north, counted from 0 at the south-west corner."""


@dataclass(frozen=True)
class Anchor:
    """Where on Earth the map frame's (0, 0) is, in WGS 84 degrees."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        number(self.latitude, "grid.anchor.latitude", -90, 90)
        number(self.longitude, "grid.anchor.longitude", -180, 180)


class Window(NamedTuple):
    """A rectangle of cells. Its own cells are numbered row by row from its south-west corner, (x, y)."""

    x: int
    y: int
    width: int
    height: int

    @property
    def cells(self) -> int:
        return self.width * self.height

    @property
    def slices(self) -> tuple[slice, slice]:
        """What cuts this window out of a raster."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)


@dataclass(frozen=True)
class Grid:
    """Square cells of `resolution` metres. `origin` and `yaw` place the corner of cell (0, 0) in the map frame.

    A raster on the grid is an array `[y, x]`, so its first row is the southern one.
    """

    width: int
    height: int
    resolution: float = 1.0
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    anchor: Anchor | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", whole(self.width, "grid.width", 1))
        object.__setattr__(self, "height", whole(self.height, "grid.height", 1))
        object.__setattr__(self, "resolution", positive(self.resolution, "grid.resolution"))
        object.__setattr__(self, "origin", tuple(number(metres, "grid.origin") for metres in self.origin))
        object.__setattr__(self, "yaw", number(self.yaw, "grid.yaw"))

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def cells(self) -> int:
        return self.width * self.height

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def index(self, cell: Cell) -> int:
        """The cell's place in a flattened raster."""
        return cell[1] * self.width + cell[0]

    def cell(self, index: int) -> Cell:
        y, x = divmod(int(index), self.width)
        return x, y

    def cell_at(self, x: float, y: float) -> Cell:
        """The cell under a point of the map frame. It may be off the grid."""
        east, north = x - self.origin[0], y - self.origin[1]
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        along, across = cos * east + sin * north, cos * north - sin * east
        return math.floor(along / self.resolution), math.floor(across / self.resolution)

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The cell's centre in the map frame."""
        along, across = (cell[0] + 0.5) * self.resolution, (cell[1] + 0.5) * self.resolution
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.origin[0] + cos * along - sin * across, self.origin[1] + sin * along + cos * across

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    def around(self, cells: Iterable[Cell], margin: int) -> Window:
        """The smallest window that holds every cell of the grid within `margin` steps of `cells`."""
        xs, ys = zip(*cells, strict=True)
        west, south = max(min(xs) - margin, 0), max(min(ys) - margin, 0)
        east, north = min(max(xs) + margin + 1, self.width), min(max(ys) + margin + 1, self.height)
        return Window(west, south, east - west, north - south)
