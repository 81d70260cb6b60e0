"""Run the planner and the simulator as processes, and follow their search from a third node that only listens."""

from __future__ import annotations

import math
import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import MarkerArray

from ...model import Cell, Paths, Problem
from ...simulation.world import Snapshot
from ..bringup.node_specs import NodeDescription
from ..bringup.processes import NodeError, NodeProcess, deferred_signals, private_network
from ..common.markers import EVERY_STEP, read_markers
from ..common.qos import LATCHED

PATIENCE = 300.0  # wall seconds for which a step may be late; the first one waits for the compiler
COMPILE_PATIENCE = 6.0  # longer than it takes to start and to load compiled kernels
COMPILE_NOTICE = "The planner is compiling its solver. This can take a minute, the first time only."


def search(
    problem: Problem, nodes: Sequence[NodeDescription], step_wall_seconds: float, say: Callable[[str], None]
) -> Generator[Snapshot, None, None]:
    """Yield each step that the simulator flies, up to the find. Closing the generator ends the nodes.

    Raises NodeError if a node ends or the search stalls.
    """
    with ExitStack() as stack:
        raise_if_signalled = stack.enter_context(deferred_signals())
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mts-aco-demo-")))
        domain = stack.enter_context(private_network(logs))
        processes = [stack.enter_context(NodeProcess(node, logs)) for node in nodes]
        started = " and ".join(f"{process.name} (pid {process.pid})" for process in processes)
        say(f"Started {started} on ROS domain {domain}, loopback only.")
        node, executor = stack.enter_context(own_node(domain))
        onlooker = Onlooker(node, problem, say)
        while True:
            deadline = time.monotonic() + step_wall_seconds + PATIENCE
            while not (snapshot := onlooker.take()):
                raise_if_signalled()
                for process in processes:
                    process.check()
                if time.monotonic() > deadline:
                    raise NodeError(f"the search has stood still for {PATIENCE:.0f} s. {onlooker.states()}")
                executor.spin_once(timeout_sec=0.05)
            yield snapshot
            if snapshot.found_by or snapshot.ended:
                return


@contextmanager
def own_node(domain: int) -> Iterator[tuple[Node, SingleThreadedExecutor]]:
    with ExitStack() as stack:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = Node("demo", context=context, start_parameter_services=False, enable_rosout=False)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield node, executor


class Onlooker:
    """Turns the topics of a search into snapshots, and passes on the errors that the nodes report."""

    def __init__(self, node: Node, problem: Problem, say: Callable[[str], None]) -> None:
        self._grid, self._say = problem.grid, say
        self._snapshots: deque[Snapshot] = deque()
        self._step = -1
        self._paths: Paths = {}
        self._found_at: Cell | None = None
        self._states: dict[str, str] = {}
        self._compile_notice_at = time.monotonic() + COMPILE_PATIENCE
        node.create_subscription(MarkerArray, "markers", self._on_markers, EVERY_STEP)
        node.create_subscription(PointStamped, "target_found", self._on_found, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        for name in problem.names:
            node.create_subscription(PathMessage, f"{name}/path", partial(self._on_path, name), LATCHED)

    def take(self) -> Snapshot | None:
        """The next step, if it has come. A find counts once `target_found` says so too."""
        if not self._snapshots or (self._snapshots[0].found_by and self._snapshots[0].target != self._found_at):
            return None
        return self._snapshots.popleft()

    def states(self) -> str:
        return "; ".join(f"{name}: {state}" for name, state in self._states.items()) or "No node has been heard."

    def _on_markers(self, message: MarkerArray) -> None:
        now = read_markers(message, self._grid)
        if now.step > self._step:
            self._step = now.step
            routes = {name: _ahead(path, now.cells[name]) for name, path in self._paths.items()}
            self._snapshots.append(replace(now, routes=routes))

    def _on_path(self, name: str, message: PathMessage) -> None:
        self._paths[name] = [self._grid.cell_at(each.pose.position.x, each.pose.position.y) for each in message.poses]

    def _on_found(self, message: PointStamped) -> None:
        self._found_at = self._grid.cell_at(message.point.x, message.point.y)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.level == DiagnosticStatus.ERROR and status.message != self._states.get(status.name):
                self._say(f"{status.name}: {status.message}")
            if "compiling" in status.message and time.monotonic() > self._compile_notice_at:
                self._compile_notice_at = math.inf
                self._say(COMPILE_NOTICE)
            self._states[status.name] = status.message


def _ahead(path: list[Cell], cell: Cell) -> list[Cell]:
    return path[path.index(cell) + 1 :] if cell in path else path[1:]
