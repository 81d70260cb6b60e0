"""What both demos share: they start nodes as processes, and follow the diagnostics from a node of their own."""

from __future__ import annotations

import math
import re
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..bringup.node_specs import NodeSpec
from ..bringup.processes import NodeProcess, private_network

SPIN_TIMEOUT = 0.05  # Wall seconds between checks for signals and for nodes that have ended.
STALL_TIMEOUT = 300.0  # Wall seconds for which a demo may stand still. The first plan waits for the compiler.
START_SECONDS = 6.0  # A planner starts and loads its compiled kernels in less than this.
COMPILE_NOTICE = "The planner is compiling its solver. This can take a minute, the first time only."
LATE = (  # These are the words of the simulator and of mavlink_node, and those of the planner.
    re.compile(r"(?P<uav>\w+) is (?P<seconds>\d+) s late"),
    re.compile(r"(?P<uav>\w+) is late: it has lost (?P<seconds>\d+) s"),
)
NUMBER = re.compile(r"\d+(\.\d+)?(?= )")


@dataclass(frozen=True)
class RunningNodes:
    """The processes of a demo, and the demo's own `node` in the same ROS domain."""

    node: Node
    executor: SingleThreadedExecutor
    processes: Sequence[NodeProcess]

    def spin_once(self) -> None:
        """Run one callback of `node`. Raises NodeError if a process has ended."""
        for process in self.processes:
            process.check()
        self.executor.spin_once(timeout_sec=SPIN_TIMEOUT)


@contextmanager
def start_nodes(specs: Sequence[NodeSpec], say: Callable[[str], None]) -> Iterator[RunningNodes]:
    """Run the nodes of `specs` in a private ROS domain until the block ends. `say` shows a line to the user."""
    with ExitStack() as stack:
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mts-aco-demo-")))
        domain = stack.enter_context(private_network(logs))
        processes = [stack.enter_context(NodeProcess(spec, logs)) for spec in specs]
        separator = " and " if len(processes) == 2 else ", "
        started = separator.join(f"{process.name} (pid {process.pid})" for process in processes)
        say(f"Started {started} on ROS domain {domain}, loopback only.")

        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        node = Node("demo", context=context, start_parameter_services=False, enable_rosout=False)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield RunningNodes(node, executor, processes)


class DiagnosticsMonitor:
    """Tells the user, through `say`, of each new error that a node reports, and of each UAV that is late.

    It also explains the wait if the planner still compiles after `notice_after` wall seconds.
    `is_verbose` takes a node's name, and says whether to show every change of that node's state.
    """

    def __init__(
        self,
        node: Node,
        say: Callable[[str], None],
        notice_after: float,
        is_verbose: Callable[[str], bool] = lambda _: False,
    ) -> None:
        self._say = say
        self._is_verbose = is_verbose
        self._notice_at = time.monotonic() + notice_after
        self._states: dict[str, str] = {}
        self._activities: dict[str, str] = {}
        self._most_late: dict[str, float] = {}
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    def states(self) -> str:
        """The last state of each node, in one line."""
        return "; ".join(f"{name}: {state}" for name, state in self._states.items())

    def is_ready(self, node_name: str) -> bool:
        """Whether that node has reported, and does not compile."""
        return node_name in self._activities and "compiling" not in self._activities[node_name]

    def say_lateness(self) -> None:
        """Tell the user how late the UAVs were at worst, if any was."""
        if late := ", ".join(f"{name} by up to {seconds:.0f} s" for name, seconds in sorted(self._most_late.items())):
            self._say(f"Note: the search took longer than planned. Late were: {late}.")

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            has_changed = NUMBER.sub("", status.message) != NUMBER.sub("", self._states.get(status.name, ""))
            if has_changed and (status.level == DiagnosticStatus.ERROR or self._is_verbose(status.name)):
                self._say(f"{status.name}: {status.message}")
            self._states[status.name] = status.message
            self._activities[status.name] = next((pair.value for pair in status.values if pair.key == "state"), "")
            if not self.is_ready(status.name) and time.monotonic() > self._notice_at:
                self._notice_at = math.inf
                self._say(COMPILE_NOTICE)
            self._note_lateness(status)

    def _note_lateness(self, status: DiagnosticStatus) -> None:
        for match in (match for pattern in LATE for match in pattern.finditer(status.message)):
            name = status.name.partition("mavlink_")[2] or match["uav"]
            if name not in self._most_late:
                self._say(f"Note: {name} is {match['seconds']} s behind its plan.")
            self._most_late[name] = max(self._most_late.get(name, 0.0), float(match["seconds"]))
