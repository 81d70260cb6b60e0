"""A real or simulated search as RViz markers, and back: the demo follows a search by what RViz would show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...belief.trails import UavView
from ...model import Cell, Grid, Problem
from ...model.arrays import Bools
from ...model.flight.ground import Ground
from ...model.frames import Position
from ...simulation.world import Snapshot
from .conversions import to_point, to_pose
from .qos import create_publisher, latched

Colour = tuple[float, float, float]

UAV_COLOURS = ((0.0, 0.45, 0.7), (0.9, 0.62, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65), (0.34, 0.71, 0.91))
HIDDEN = (0.9, 0.1, 0.1)
FOUND = (0.1, 0.9, 0.2)
TEXT = (1.0, 1.0, 1.0)
CLOSED = (1.0, 0.3, 0.2)
FOOTPRINT_ALPHA = 0.25
ORIGIN = (0.0, 0.0, 0.0)
EVERY_STEP = latched(50)  # A slow reader misses no step.
CAPTION = re.compile(
    r"(step (?P<step>\d+)|(?P<seconds>\d+) s), (?P<searched>[\d.]+)% searched"
    r"(, found by (?P<finder>.+)|: (?P<ended>.+))?"
)


@dataclass(frozen=True, eq=False)
class Scene:
    """A search of `problem`. The raster `closed` lies on `grid`. Only a simulator knows where the `target` is."""

    problem: Problem
    grid: Grid
    closed: Bools | None
    caption: str
    uavs: Sequence[UavView]
    target: tuple[float, float] | None = None
    is_found: bool = False
    ground: Ground = field(default_factory=Ground)


class MarkerPublisher:
    """Publishes `markers`: a caption, the closed cells, and each UAV with its name, trail and footprint."""

    def __init__(self, node: Node) -> None:
        self._publisher = create_publisher(node, MarkerArray, "markers", EVERY_STEP)
        self._closed: Bools | None = None
        self._outline: list[Point] = []

    @property
    def has_readers(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, scene: Scene, header: Header) -> None:
        if scene.closed is not self._closed:
            self._closed = scene.closed
            self._outline = _outline(scene.grid, scene.closed)
        grid = scene.problem.grid
        north = (*grid.centre((grid.width // 2, grid.height + 1)), 0.0)
        caption = _marker("caption", 0, Marker.TEXT_VIEW_FACING, north, grid.size[0] / 25, TEXT, text=scene.caption)
        width = 0.15 * _unit(scene.problem)
        closed = _marker("closed", 0, Marker.LINE_LIST, ORIGIN, width, CLOSED, points=self._outline)
        closed.action = Marker.ADD if self._outline else Marker.DELETE
        markers = [caption, closed]
        if scene.target:
            markers.insert(1, target_marker(scene.problem, scene.ground.above(scene.target), scene.is_found))
        for view in scene.uavs:
            markers += _uav_markers(scene.problem, view, scene.ground)
        for marker in markers:
            marker.header = header
        self._publisher.publish(MarkerArray(markers=markers))


def caption_of(problem: Problem, step: int, searched: float, found_by: str | None, ended: str | None = None) -> str:
    """In a timed `problem`, `step` counts seconds."""
    age = f"{step} s" if problem.is_timed else f"step {step}"
    caption = f"{age}, {searched:.1%} searched"
    if found_by:
        caption += f", found by {found_by}"
    if ended:
        caption += f": {ended}"
    return caption


def target_marker(problem: Problem, at: Position, is_found: bool) -> Marker:
    return _marker("target", 0, Marker.CYLINDER, at, 0.8 * _unit(problem), FOUND if is_found else HIDDEN)


def read_markers(message: MarkerArray, grid: Grid) -> Snapshot:
    """The snapshot that a simulator has drawn, without routes. In a timed search, its `step` counts seconds."""
    markers = {(marker.ns, marker.id): marker for marker in message.markers}

    def cell(group: str, number: int) -> Cell:
        position = markers[group, number].pose.position
        return grid.cell_at(position.x, position.y)

    caption = CAPTION.fullmatch(markers["caption", 0].text)
    assert caption, "`caption_of` writes no other caption"
    cells = {marker.text: cell("uavs", marker.id) for marker in message.markers if marker.ns == "names"}
    step = int(caption["step"] or caption["seconds"])
    searched = float(caption["searched"]) / 100
    return Snapshot(step, cells, {}, cell("target", 0), searched, caption["finder"], caption["ended"])


def _unit(problem: Problem) -> float:
    """The metres by which markers are sized."""
    if problem.is_timed:
        return min(problem.sensor_of(uav).radius for uav in problem.uavs) / 2
    return problem.grid.resolution


def _uav_markers(problem: Problem, view: UavView, ground: Ground) -> list[Marker]:
    number = problem.names.index(view.name)
    uav = problem.uavs[number]
    unit = _unit(problem)
    colour = UAV_COLOURS[number % len(UAV_COLOURS)]
    x, y, z = view.trail[-1]
    trail = [to_point(point) for point in [view.trail[0], *view.trail]]  # RViz needs two points.
    diameter = 2 * problem.sensor_of(uav).radius if problem.is_timed else max(2 * problem.sight(uav), 1.0) * unit
    footprint = _marker("footprints", number, Marker.CYLINDER, ground.above((x, y)), diameter, colour)
    footprint.scale.z = 0.05 * unit
    footprint.color.a = FOOTPRINT_ALPHA if view.is_looking else 0.0
    return [
        footprint,
        _marker("uavs", number, Marker.SPHERE, (x, y, z), 0.7 * unit, colour),
        _marker("names", number, Marker.TEXT_VIEW_FACING, (x, y + unit, z + unit), 0.8 * unit, colour, text=view.name),
        _marker("trails", number, Marker.LINE_STRIP, ORIGIN, 0.12 * unit, colour, points=trail),
    ]


def _marker(group: str, number: int, shape: int, at: Sequence[float], size: float, rgb: Colour, **more: Any) -> Marker:
    scale = Vector3(x=float(size), y=float(size), z=float(size))
    colour = ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
    return Marker(ns=group, id=number, type=shape, pose=to_pose(at), scale=scale, color=colour, **more)


def _outline(grid: Grid, closed: Bools | None) -> list[Point]:
    """The ends of each straight stretch of the closed cells' border, in pairs."""
    if closed is None:
        return []
    padded = np.pad(closed, 1)
    y, x = np.nonzero(np.diff(np.diff(padded, axis=0), axis=1))  # An edge from west to east begins or ends here.
    across = list(zip(x.tolist(), y.tolist(), strict=True))
    corners = across + sorted(across)  # The same corners bound the edges from south to north.
    return [to_point((*np.add(grid.centre((x - 1, y - 1)), grid.centre((x, y))) / 2, 0.0)) for x, y in corners]
