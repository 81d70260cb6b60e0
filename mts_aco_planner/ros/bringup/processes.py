"""Nodes as child processes, in a DDS domain of their own on loopback. None outlives its parent."""

from __future__ import annotations

import fcntl
import os
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...vehicle.sitl_host import die_with_parent
from .node_specs import NodeSpec

DOMAINS = range(215, 233)  # These avoid Linux's ephemeral ports, and the domains 0 to 101 that people choose from.
NETWORK_SETTINGS = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)
STOP_TIMEOUT = 2.0  # Seconds for a node to end before it is killed.
LAST_LINES = 15


class NodeError(RuntimeError):
    """The nodes cannot go on. The message says why."""


@contextmanager
def deferred_signals() -> Iterator[Callable[[], None]]:
    """Hold back Ctrl-C, `kill` and a closed terminal, and yield what raises for one that has come.

    An exception from a signal handler would cut the clean-up short, or surface from inside rclpy as some other error.
    """
    received: list[int] = []

    def raise_if_signalled() -> None:
        if not received:
            return
        if received[0] == signal.SIGINT:
            raise KeyboardInterrupt
        raise SystemExit(128 + received[0])

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup makes a process ignore SIGHUP.
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield raise_if_signalled
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def private_network(logs: Path) -> Iterator[int]:
    """Point this process and its children at loopback and a domain that no other demo holds, and yield its id."""
    before = dict(os.environ)
    with _free_domain() as domain:
        for name in NETWORK_SETTINGS:
            os.environ.pop(name, None)
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(domain), ROS_LOG_DIR=str(logs))
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


@contextmanager
def _free_domain() -> Iterator[int]:
    for domain in DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):  # A real fleet may be in this domain.
            continue
        with Path(tempfile.gettempdir(), f"mts-aco-demo-{os.getuid()}-{domain}.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise NodeError(f"other demos hold the ROS domains {DOMAINS[0]} to {DOMAINS[-1]}; end one of them")


class NodeProcess:
    """A running node, whose output goes to a file in `logs`. Leaving its `with` block ends it."""

    def __init__(self, node: NodeSpec, logs: Path) -> None:
        self.name = node.name
        self._log = logs / f"{node.name}.txt"
        with self._log.open("wb") as output:
            self._process = subprocess.Popen(
                node.command(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,  # Ctrl-C reaches only the parent, which ends the nodes in order.
                preexec_fn=die_with_parent(),  # noqa: PLW1509 (one system call, which takes no lock)
            )
        self.pid = self._process.pid

    def __enter__(self) -> NodeProcess:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        try:
            self._process.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self._process.kill()
            self._process.wait()

    def check(self) -> None:
        """Raise NodeError, with the last lines of the node's output, if the node has ended."""
        code = self._process.poll()
        if code is None:
            return
        if code < 0:
            summary = f"{self.name} was ended by signal {-code} ({signal.strsignal(-code)})"
        else:
            summary = f"{self.name} exited with code {code}"
        lines = self._log.read_text(encoding="utf-8", errors="replace").splitlines()[-LAST_LINES:]
        if lines:
            summary += ". Its last output:"
        raise NodeError("\n  ".join([summary, *lines]))
