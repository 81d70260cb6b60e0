"""Run the planner and the simulator as processes, and follow their search from a third node that only listens."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...model import Cell, Paths, Problem
from ...simulation.world import Snapshot
from ..bringup.node_specs import NodeSpec
from ..bringup.processes import NodeError, deferred_signals
from ..common.markers import EVERY_STEP, read_markers
from ..common.names import uav_topic
from ..common.qos import LATCHED
from .demo_nodes import STALL_TIMEOUT, START_SECONDS, DiagnosticsMonitor, start_nodes


def search(
    problem: Problem, nodes: Sequence[NodeSpec], step_wall_seconds: float, say: Callable[[str], None]
) -> Generator[Snapshot, None, None]:
    """Start `nodes`, which search `problem`, and yield each step until the search ends.

    A step should take `step_wall_seconds`. `say` shows a line to the user. Closing the generator ends the nodes.
    Raises NodeError if a node ends or the search stalls.
    """
    with deferred_signals() as raise_if_signalled, start_nodes(nodes, say) as running, ExitStack() as stack:
        snapshots = SnapshotSubscriptions(running.node, problem)
        diagnostics = DiagnosticsMonitor(running.node, say, notice_after=START_SECONDS)
        stack.callback(diagnostics.say_lateness)
        while True:
            deadline = time.monotonic() + step_wall_seconds + STALL_TIMEOUT
            while not (snapshot := snapshots.take()):
                raise_if_signalled()
                if time.monotonic() > deadline:
                    states = diagnostics.states() or "No node has been heard."
                    raise NodeError(f"the search has stood still for {STALL_TIMEOUT:.0f} s. {states}")
                running.spin_once()
            yield snapshot
            if snapshot.found_by or snapshot.ended:
                return


class SnapshotSubscriptions:
    """Makes a snapshot of each step from the topics of a simulated search."""

    def __init__(self, node: Node, problem: Problem) -> None:
        self._grid = problem.grid
        self._snapshots: deque[Snapshot] = deque()
        self._step = -1
        self._paths: Paths = {}
        self._found_at: Cell | None = None
        node.create_subscription(MarkerArray, "markers", self._on_markers, EVERY_STEP)
        node.create_subscription(PointStamped, "target_found", self._on_found, LATCHED)
        for name in problem.names:
            node.create_subscription(Path, uav_topic(name, "path"), partial(self._on_path, name), LATCHED)

    def take(self) -> Snapshot | None:
        """The next step, if it has come. The step that finds the target waits until `target_found` agrees."""
        if not self._snapshots:
            return None
        oldest = self._snapshots[0]
        if oldest.found_by and oldest.target != self._found_at:
            return None
        return self._snapshots.popleft()

    def _on_markers(self, message: MarkerArray) -> None:
        snapshot = read_markers(message, self._grid)
        if snapshot.step > self._step:
            self._step = snapshot.step
            routes = {name: _ahead(path, snapshot.cells[name]) for name, path in self._paths.items()}
            self._snapshots.append(replace(snapshot, routes=routes))

    def _on_path(self, name: str, message: Path) -> None:
        self._paths[name] = [self._grid.cell_at(each.pose.position.x, each.pose.position.y) for each in message.poses]

    def _on_found(self, message: PointStamped) -> None:
        self._found_at = self._grid.cell_at(message.point.x, message.point.y)


def _ahead(path: list[Cell], cell: Cell) -> list[Cell]:
    """The part of `path` that a UAV in `cell` has still to fly."""
    if cell in path:
        return path[path.index(cell) + 1 :]
    return path[1:]
