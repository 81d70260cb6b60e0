"""The simulated truth as RViz markers, and back: the demo follows a search by the markers that RViz would show."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...model import Cell, Grid, Problem
from ...simulation.world import Snapshot, World
from .conversions import to_point, to_pose

Colour = tuple[float, float, float]

UAV_COLOURS = ((0.0, 0.45, 0.7), (0.9, 0.62, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65), (0.34, 0.71, 0.91))
HIDDEN = (0.9, 0.1, 0.1)
FOUND = (0.1, 0.9, 0.2)
TEXT = (1.0, 1.0, 1.0)
CLOSED = (1.0, 0.3, 0.2)
FOOTPRINT_ALPHA = 0.25
TRACK_STEPS = 30
EVERY_STEP = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # A slow reader misses no step.
CAPTION = re.compile(r"step (?P<step>\d+), (?P<searched>[\d.]+)% searched(, found by (?P<finder>.+)|: (?P<ended>.+))?")


def to_markers(world: World, header: Header, altitude: float) -> MarkerArray:
    """Draw `world`: a caption, the target, the closed cells, and the UAVs at `altitude` metres.

    Each UAV has its name, its recent track and its sensor's footprint. Every marker gets `header`.
    """
    grid = world.problem.grid
    snapshot = world.snapshot()

    def marker(
        group: str, number: int, shape: int, at: tuple[float, ...], cells: float, rgb: Colour, **more: Any
    ) -> Any:
        metres = cells * grid.resolution
        scale = Vector3(x=metres, y=metres, z=metres)
        colour = ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
        return Marker(
            header=header, ns=group, id=number, type=shape, pose=to_pose(at), scale=scale, color=colour, **more
        )

    north = (*grid.centre((grid.width // 2, grid.height + 1)), 0.0)
    caption = marker("caption", 0, Marker.TEXT_VIEW_FACING, north, grid.width / 25, TEXT, text=_caption(snapshot))
    target_colour = FOUND if snapshot.found_by else HIDDEN
    target = marker("target", 0, Marker.CYLINDER, (*grid.centre(snapshot.target), 0.0), 0.8, target_colour)
    outline = _outline(world.current_problem)
    closed = marker("closed", 0, Marker.LINE_LIST, (0.0, 0.0, 0.0), 0.15, CLOSED, points=outline)
    closed.action = Marker.ADD if outline else Marker.DELETE
    markers = [caption, target, closed]

    held = world.status.held
    for number, (name, vehicle) in enumerate(world.vehicles.items()):
        x, y = grid.centre(vehicle.cell)
        rgb = UAV_COLOURS[number % len(UAV_COLOURS)]
        recent = list(vehicle.track)[-TRACK_STEPS:]
        track = [to_point((*grid.centre(cell), altitude)) for cell in [recent[0], *recent]]  # RViz needs two points.
        above = (x, y + grid.resolution, altitude + grid.resolution)
        diameter = max(2 * world.problem.sight(vehicle.uav), 1.0)
        footprint = marker("footprints", number, Marker.CYLINDER, (x, y, 0.0), diameter, rgb)
        footprint.scale.z = 0.05 * grid.resolution
        footprint.color.a = 0.0 if name in held else FOOTPRINT_ALPHA
        markers += [
            footprint,
            marker("uavs", number, Marker.SPHERE, (x, y, altitude), 0.7, rgb),
            marker("names", number, Marker.TEXT_VIEW_FACING, above, 0.8, rgb, text=name),
            marker("trails", number, Marker.LINE_STRIP, (0.0, 0.0, 0.0), 0.12, rgb, points=track),
        ]
    return MarkerArray(markers=markers)


def _caption(snapshot: Snapshot) -> str:
    caption = f"step {snapshot.step}, {snapshot.searched:.1%} searched"
    if snapshot.found_by:
        caption += f", found by {snapshot.found_by}"
    if snapshot.ended:
        caption += f": {snapshot.ended}"
    return caption


@lru_cache(maxsize=1)
def _outline(problem: Problem) -> list[Point]:
    """The ends of each straight stretch of the closed cells' border, in pairs."""
    if problem.no_fly is None:
        return []
    closed = np.pad(problem.no_fly, 1)
    y, x = np.nonzero(np.diff(np.diff(closed, axis=0), axis=1))  # An edge from west to east begins or ends here.
    across = list(zip(x.tolist(), y.tolist(), strict=True))
    corners = across + sorted(across)  # The same corners bound the edges from south to north.
    grid = problem.grid
    return [to_point((*np.add(grid.centre((x - 1, y - 1)), grid.centre((x, y))) / 2, 0.0)) for x, y in corners]


def read_markers(message: MarkerArray, grid: Grid) -> Snapshot:
    """The snapshot that `to_markers` drew, without routes."""
    markers = {(marker.ns, marker.id): marker for marker in message.markers}

    def cell(group: str, number: int) -> Cell:
        position = markers[group, number].pose.position
        return grid.cell_at(position.x, position.y)

    caption = CAPTION.fullmatch(markers["caption", 0].text)
    assert caption, "to_markers writes no other caption"
    cells = {marker.text: cell("uavs", marker.id) for marker in message.markers if marker.ns == "names"}
    searched = float(caption["searched"]) / 100
    return Snapshot(int(caption["step"]), cells, {}, cell("target", 0), searched, caption["finder"], caption["ended"])
