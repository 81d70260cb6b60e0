"""Keeps the planner's logbook, so that a restart forgets neither a UAV's home nor the range that it has used."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rclpy.node import Node

from ...errors import InputError
from ...files.logbooks import Logbook, load_logbook, save_logbook, set_aside_if_torn
from ...files.output import check_writable
from ...replanning.fleet_state import FleetState
from ..common.diagnostics import Diagnostics
from ..common.spin import create_wall_timer

PERIOD = 1.0  # Wall seconds between writes.


class LogbookWriter:
    """Gives `fleet` the sorties in the file `path`, and saves them there whenever they have changed.

    A write waits for the disk, so it runs on a thread of its own.
    """

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState, path: Path) -> None:
        check_writable(path)
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._path = path
        self._saved: Logbook | None = None
        self._thread = ThreadPoolExecutor(1, "logbook")
        self._writing: Future[None] | None = None
        if path.exists():
            self._read(node)
        create_wall_timer(node, PERIOD, self._write_in_background)

    def write(self) -> None:
        """Save the present sorties, and wait until they are on the disk."""
        self._finish_write()
        self._begin_write()
        self._finish_write()

    def close(self) -> None:
        self.write()
        self._thread.shutdown()

    def _read(self, node: Node) -> None:
        if torn := set_aside_if_torn(self._path):
            self._diagnostics.warn("logbook", f"the logbook was empty or torn, and is set aside as {torn}")
            return
        self._saved = load_logbook(self._path)
        self._fleet.resume(self._saved.sorties(self._path.stat().st_mtime), self._saved.started)
        node.get_logger().info(f"a UAV that is still on its sortie in {self._path} keeps its home and its range")

    def _write_in_background(self) -> None:
        if self._writing is None or self._writing.done():
            self._finish_write()
            self._begin_write()

    def _begin_write(self) -> None:
        logbook = Logbook(self._fleet.search, self._fleet.logbook_entries)
        if logbook.odometers and logbook != self._saved:
            self._saved = logbook
            self._writing = self._thread.submit(save_logbook, self._path, logbook)

    def _finish_write(self) -> None:
        if self._writing is None:
            return
        try:
            self._writing.result()
        except InputError as error:
            self._saved = None
            self._diagnostics.warn("logbook", f"the logbook is not kept: {error}")
        else:
            self._diagnostics.clear("logbook")
        self._writing = None
