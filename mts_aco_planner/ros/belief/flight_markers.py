"""The markers of a real flight."""

from __future__ import annotations

from contextlib import suppress

from rclpy.node import Node

from ...belief.tracker import Tracker
from ...belief.trails import Trail, UavView
from ...errors import InputError
from ...model.arrays import Bools
from ...model.frames import Position
from ..common.conversions import to_header
from ..common.diagnostics import Diagnostics
from ..common.frames import Frames
from ..common.keepout import Keepouts
from ..common.markers import MarkerPublisher, Scene, caption_of
from .sensing import SensingSettings


class FlightMarkers:
    """Draws what the simulator draws, except the target."""

    def __init__(self, node: Node, diagnostics: Diagnostics, frames: Frames, settings: SensingSettings) -> None:
        self._scenario = settings.template
        self._ground = settings.ground
        self._publisher = MarkerPublisher(node)
        self._keepouts = Keepouts(node, diagnostics, frames, on_change=lambda: None)
        self._keepouts.configure(settings.fleet)
        self._closed: Bools | None = None
        self._trails: dict[str, Trail] = {}

    def restart(self) -> None:
        self._trails = {}
        self._closed = None

    def note_pose(self, name: str, position: Position, now: float) -> None:
        if name not in self._trails:
            self._trails[name] = Trail()
        self._trails[name].add(position, now)

    def publish(self, search: Tracker, frame_id: str, now: float) -> None:
        if not self._publisher.has_readers:
            return
        with suppress(InputError):  # The planner reports a mask that it cannot use.
            self._closed = self._keepouts.airspace(search.grid, frame_id, self._scenario).closed
        searched = max(1 - search.filter.unfound, 0.0)
        caption = caption_of(search.problem, search.step, searched, search.found.uav if search.found else None)
        views = [self._view(name, search) for name in self._trails]
        scene = Scene(search.problem, search.grid, self._closed, caption, views, ground=self._ground)
        self._publisher.publish(scene, to_header(frame_id, now))

    def _view(self, name: str, search: Tracker) -> UavView:
        trail = self._trails[name].points
        height = self._ground.height_of(trail[-1])
        return UavView(name, trail, search.rules.min_altitude <= height <= search.rules.max_altitude)
