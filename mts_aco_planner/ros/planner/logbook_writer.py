"""Keeps the planner's logbook, so that a restart forgets neither a UAV's home nor the range that it has used."""

from __future__ import annotations

import copy
from pathlib import Path

from rclpy.node import Node

from ...errors import InputError
from ...files.logbooks import Logbook, load_logbook, save_logbook
from ...files.output import check_writable
from ..common.diagnostics import Diagnostics
from ..common.spin import create_wall_timer
from .poses import FleetPoses

PERIOD = 1.0  # wall seconds between entries


class Logkeeper:
    def __init__(self, node: Node, diagnostics: Diagnostics, poses: FleetPoses, path: Path) -> None:
        check_writable(path)
        self._node, self._diagnostics, self._poses, self._path = node, diagnostics, poses, path
        self._saved = load_logbook(path) if path.exists() else None
        self._started: float | None = None
        create_wall_timer(node, PERIOD, self.write)

    def follow(self, started: float) -> None:
        """Take the start of the present search. If the first is the logbook's own, the fleet goes on from there."""
        if self._started is None and self._saved and 0 < started == self._saved.started:
            self._poses.resume(copy.deepcopy(self._saved.odometers))
            self._node.get_logger().info(f"homes and distances flown are taken from {self._path}")
        self._started = started

    def write(self) -> None:
        if self._started is None or (logbook := Logbook(self._started, self._poses.odometers)) == self._saved:
            return
        try:
            save_logbook(self._path, logbook)
        except InputError as error:
            self._diagnostics.warn("logbook", f"the logbook is not kept: {error}")
        else:
            self._saved = copy.deepcopy(logbook)
            self._diagnostics.clear("logbook")
