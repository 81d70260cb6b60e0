"""A node's process and its clocks. The process spins on one thread, and ends without a traceback."""

from __future__ import annotations

import os
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import InputError
from ...replanning.worker import any_worker_alive
from .arguments import for_any_namespace, warn_of_ignored_sections
from .qos_overrides import warn_of_unused_overrides

SIGNAL_LATENCY = 0.1  # The longest wait, in seconds. Python handles a signal only between waits.


def create_wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that keeps running when simulated time pauses, jumps or never starts."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def ros_time(node: Node) -> float:
    """Seconds on the node's ROS clock. With simulated time, this is 0 until /clock is received."""
    return node.get_clock().now().nanoseconds * 1e-9


def run(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> None:
    """Spin the node that `make_node` returns until SIGINT or SIGTERM. Bad parameters exit 2 with one message.

    `args` is the command line for ROS. With None, ROS reads `sys.argv`.

    A signal only asks the loop to end, so no callback is cut short, and the node's `destroy_node` can still publish
    and join its threads.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    args = sys.argv if args is None else args
    try:
        _init(args)
        node = make_node()
        warn_of_ignored_sections(node, args)
        warn_of_unused_overrides(node)
        _spin(node, until=lambda: bool(signals))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        rclpy.try_shutdown()
    if any_worker_alive():  # The worker still compiles, and LLVM can crash if the interpreter shuts down.
        sys.stdout.flush()
        os._exit(0)


def _init(args: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rewritten = for_any_namespace(args, Path(folder))
        try:
            rclpy.init(args=rewritten, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            fault = str(error)
            for copy, original in zip(rewritten, args, strict=True):
                fault = fault.replace(copy, original)
            raise InputError(f"ROS cannot use the command line: {fault}") from None


def _spin(node: Node, until: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while rclpy.ok() and not until():
            executor.spin_once(timeout_sec=SIGNAL_LATENCY)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        node.destroy_node()
