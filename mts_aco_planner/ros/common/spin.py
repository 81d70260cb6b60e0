"""The life of a node's process: start, spin on one thread, and end without a traceback."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import InputError
from ...replanning.worker import any_worker_alive

SIGNAL_LATENCY = 0.1  # seconds; Python handles a signal only between waits


def create_wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that keeps running when simulated time pauses, jumps or never starts."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> None:
    """Spin a node until SIGINT or SIGTERM. Bad parameters exit 2 with one message.

    A signal only asks the loop to end, so no callback is cut short, and the node's `destroy_node` can still publish
    and join its threads.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    rclpy.init(args=None if args is None else list(args), signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_node(), until=lambda: bool(signals))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        rclpy.try_shutdown()
    if any_worker_alive():  # still compiling: tearing the interpreter down under LLVM can crash
        sys.stdout.flush()
        os._exit(0)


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
