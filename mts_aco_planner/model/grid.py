"""The grid of cells, and where it lies in the map frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .checks import number, positive, whole

Cell = tuple[int, int]
"""`(x, y)`: x east and y north, counted from 0 at the south-west corner."""


@dataclass(frozen=True)
class Anchor:
    """Where on Earth the map frame's (0, 0) is.

    Args:
        latitude: WGS 84 degrees north, from -90 to 90.
        longitude: WGS 84 degrees east, from -180 to 180.
    """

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
    """A rectangle of square cells, placed in the map frame.

    A raster on the grid is an array `[y, x]`, so its first row is the southern one.

    Args:
        width: The number of cells along the grid's x axis.
        height: The number of cells along the grid's y axis.
        resolution: The width of a cell in metres.
        origin: Where the outer corner of cell (0, 0) is in the map frame, in metres.
        yaw: The angle by which the grid is turned about `origin`, in radians counter-clockwise.
        anchor: Where the map frame is on Earth. Positions in latitude and longitude need it.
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

    @property
    def size(self) -> Floats:
        """The grid's width and height in metres."""
        return np.array([self.width, self.height]) * self.resolution

    def contains(self, cell: Cell) -> bool:
        """Whether `cell` is on the grid."""
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def index(self, cell: Cell) -> int:
        """The cell's place in a flattened raster."""
        return cell[1] * self.width + cell[0]

    def cell(self, index: int) -> Cell:
        """The cell at `index` in a flattened raster."""
        y, x = divmod(int(index), self.width)
        return x, y

    def in_cells(self, x: float, y: float) -> tuple[float, float]:
        """The point (x, y) of the map frame, measured in cells along the grid's axes from `origin`."""
        east, north = x - self.origin[0], y - self.origin[1]
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        along = cos * east + sin * north
        across = cos * north - sin * east
        return along / self.resolution, across / self.resolution

    def cell_at(self, x: float, y: float) -> Cell:
        """The cell under the point (x, y) of the map frame, which is in metres. The cell may be off the grid."""
        along, across = self.in_cells(x, y)
        return math.floor(along), math.floor(across)

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The centre of `cell` in the map frame, in metres."""
        along = (cell[0] + 0.5) * self.resolution
        across = (cell[1] + 0.5) * self.resolution
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.origin[0] + cos * along - sin * across, self.origin[1] + sin * along + cos * across

    def from_map_frame(self, points: Floats) -> Floats:
        """`points` of the map frame in the grid frame: in metres along the grid's axes, from its origin."""
        return (points - self.origin) @ self._axes.T

    def to_map_frame(self, points: Floats) -> Floats:
        """`points` of the grid frame in the map frame. The last axis is x and y."""
        return points @ self._axes + self.origin

    def indices_at(self, places: np.ndarray) -> Ints:
        """The flat index of the cell at each place x + iy of the grid frame, or of the nearest cell."""
        x = np.clip(places.real / self.resolution, 0, self.width - 1).astype(int)
        y = np.clip(places.imag / self.resolution, 0, self.height - 1).astype(int)
        return y * self.width + x

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]])

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    def around(self, cells: Iterable[Cell], margin: int) -> Window:
        """The smallest window that holds every cell of the grid within `margin` steps of `cells`."""
        xs, ys = zip(*cells, strict=True)
        west = max(min(xs) - margin, 0)
        south = max(min(ys) - margin, 0)
        east = min(max(xs) + margin + 1, self.width)
        north = min(max(ys) + margin + 1, self.height)
        return Window(west, south, east - west, north - south)
