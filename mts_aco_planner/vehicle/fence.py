"""Where one vehicle may fly: inside the fleet's radius, and inside PX4's geofence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Anchor, Grid
from ..model.arrays import Floats
from ..model.earth import to_map
from ..model.flight.tracking import Position
from .px4 import CommandId, FenceItem

try:
    import shapely  # type: ignore[import-untyped]
except ImportError:  # It comes with the extra `px4`. FlightArea says so.
    shapely = None

CLEARANCE = 1.0  # metres that a path must keep from the geofence, because no vehicle flies exactly on its path
MASK_MARGIN = 5.0  # metres that the mask keeps from every boundary
MASK_CELLS = 400  # at most, along each side
SLACK = 1.0  # metres by which a vehicle that is outside may get further out on its way in
ARC_SEGMENTS = 256  # in a quarter of a circle
WORLD = 1e8  # metres from the anchor; an exclusion shape is a hole in this


class Boundary(NamedTuple):
    name: str
    inside: Any  # the Shapely geometry in which the vehicle may fly


@dataclass(frozen=True)
class Geofence:
    """PX4's fence. `max_distance` counts from `home`, which is in the map frame. 0 means no limit, as in PX4."""

    items: tuple[FenceItem, ...] = ()
    max_distance: float = 0.0
    home: tuple[float, float] = (0.0, 0.0)

    def boundaries(self, anchor: Anchor) -> Iterator[Boundary]:
        if self.max_distance > 0:
            name = f"PX4's geofence (GF_MAX_HOR_DIST is {self.max_distance:g} m)"
            yield Boundary(name, _disc(self.home, self.max_distance - CLEARANCE))
        for number, (kind, shape) in enumerate(_shapes(self.items, anchor), 1):
            form = "polygon" if kind in (CommandId.INCLUSION_VERTEX, CommandId.EXCLUSION_VERTEX) else "circle"
            if kind in (CommandId.INCLUSION_VERTEX, CommandId.INCLUSION_CIRCLE):
                yield Boundary(f"PX4's geofence (shape {number}, an inclusion {form})", shape.buffer(-CLEARANCE))
            else:
                around = _disc((0, 0), WORLD) - shape.buffer(CLEARANCE)
                yield Boundary(f"PX4's geofence (shape {number}, an exclusion {form})", around)


class FlightArea:
    """What is within `radius` of the `anchor`, and inside the `geofence`."""

    def __init__(self, anchor: Anchor, radius: float, geofence: Geofence) -> None:
        if not hasattr(shapely, "contains_xy"):
            raise InputError("the geofence needs Shapely 2; run: pip install 'shapely>=2'")
        self.geofence = geofence
        around_radius = radius / math.cos(math.pi / (4 * ARC_SEGMENTS))
        fleet = Boundary(f"the fleet's limit (outside radius {radius:g} m)", _disc((0, 0), around_radius))
        self._boundaries = [fleet, *geofence.boundaries(anchor)]
        shapely.prepare([boundary.inside for boundary in self._boundaries])

    def broken_at(self, position: Position | Floats, margin: float = 0.0) -> str:
        """The name of a boundary that `position` is more than `margin` beyond, if there is one."""
        point = shapely.Point(position[:2])
        return next((name for name, inside in self._boundaries if not inside.distance(point) <= margin), "")

    def check_route(self, route: Sequence[Position]) -> None:
        """Raise an `InputError` if `route` leaves the area. It may begin outside, if it leads in."""
        points = [position[:2] for position in route]
        for name, inside in self._boundaries:
            if inside.covers(shapely.LineString(points)):
                continue
            outside_by = inside.distance(shapely.Point(points[0]))
            for origin, goal in pairwise(points):
                allowed = inside.buffer(outside_by + SLACK) if outside_by > 0 else inside
                if not allowed.covers(shapely.LineString([origin, goal])):
                    raise InputError(f"the way to ({goal[0]:.0f}, {goal[1]:.0f}) goes beyond {name}")
                outside_by = min(outside_by, inside.distance(shapely.Point(goal)))
            if outside_by != 0:
                raise InputError(f"it stays beyond {name}")

    def mask(self) -> tuple[Grid, np.ndarray]:
        """A grid around the area, and which of its cells are closed, as `[y, x]`."""
        area = shapely.intersection_all([boundary.inside for boundary in self._boundaries])
        if area.is_empty:
            return Grid(1, 1, 1.0), np.ones((1, 1), dtype=bool)
        west, south, east, north = area.bounds
        size = float(math.ceil(max(east - west, north - south, 1) / MASK_CELLS))
        xs = np.arange(west, east + size, size) + size / 2
        ys = np.arange(south, north + size, size) + size / 2
        centres = area.buffer(-MASK_MARGIN - size / math.sqrt(2))
        shapely.prepare(centres)
        return Grid(len(xs), len(ys), size, (west, south)), ~shapely.contains_xy(centres, *np.meshgrid(xs, ys))


def _disc(centre: Sequence[float], radius: float) -> Any:
    return shapely.Point(centre).buffer(radius, quad_segs=ARC_SEGMENTS)


def _shapes(items: Sequence[FenceItem], anchor: Anchor) -> Iterator[tuple[int, Any]]:
    """The kind and the geometry of each circle and polygon. PX4 also skips items that make no shape."""
    vertices = []
    for item in items:
        point = to_map(anchor, item.latitude, item.longitude)
        if not math.isfinite(sum(point) + item.size):
            continue
        if item.kind in (CommandId.INCLUSION_CIRCLE, CommandId.EXCLUSION_CIRCLE):
            yield item.kind, _disc(point, item.size)
        elif item.kind in (CommandId.INCLUSION_VERTEX, CommandId.EXCLUSION_VERTEX):
            vertices.append(point)
            if len(vertices) >= item.size:
                if len(vertices) >= 3:
                    yield item.kind, shapely.make_valid(shapely.Polygon(vertices))
                vertices = []
