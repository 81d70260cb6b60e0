"""Writes the planner's logbook, so that a restart forgets neither a UAV's home nor the range that it has used."""

from __future__ import annotations

import copy
from pathlib import Path

from rclpy.node import Node

from ...errors import InputError
from ...files.logbooks import Logbook, load_logbook, save_logbook
from ...files.output import check_writable
from ...replanning.fleet_state import FleetState
from ..common.diagnostics import Diagnostics
from ..common.spin import create_wall_timer

PERIOD = 1.0  # Wall seconds between writes.


class LogbookWriter:
    """Saves the odometers of `fleet` in the file `path` whenever they have changed."""

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState, path: Path) -> None:
        check_writable(path)
        self._node = node
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._path = path
        self._saved = load_logbook(path) if path.exists() else None
        self._started: float | None = None
        create_wall_timer(node, PERIOD, self.write)

    def note_search(self, started: float) -> None:
        """Record when the present search `started`. If the node's first search is the file's, the fleet resumes it."""
        if self._started is None and self._saved and 0 < started == self._saved.started:
            self._fleet.resume(copy.deepcopy(self._saved.odometers))
            self._node.get_logger().info(f"homes and distances flown are taken from {self._path}")
        self._started = started

    def write(self) -> None:
        if self._started is None:
            return
        logbook = Logbook(self._started, self._fleet.odometers)
        if logbook == self._saved:
            return
        try:
            save_logbook(self._path, logbook)
        except InputError as error:
            self._diagnostics.warn("logbook", f"the logbook is not kept: {error}")
        else:
            self._saved = copy.deepcopy(logbook)
            self._diagnostics.clear("logbook")
