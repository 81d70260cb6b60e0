"""One simulated vehicle of a PX4 that the user has built: the real firmware, with its own physics (SIH)."""

from __future__ import annotations

import os
import re
import signal
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .px4 import LOOPBACK, NO_EXTRA, Place
from .sitl_host import claim_instance, die_with_parent, find_build, on_one_core

__all__ = ["Sitl", "TruePosition", "find_build"]

QUADROTOR = "10040"  # the airframe number of SIH's quadrotor
PARAMETERS = {"SIH_KDV": 0.3, "SDLOG_MODE": -1}  # With the default drag, 10 m/s is out of reach. No log is written.
STREAMS = {"GLOBAL_POSITION_INT": 10, "EXTENDED_SYS_STATE": 2, "HOME_POSITION": 1, "SYS_STATUS": 1}  # in Hz
TRUTH_STREAMS = {"ATTITUDE": 50, "HIL_STATE_QUATERNION": 25, "HOME_POSITION": 1}
START_SCRIPT = ". etc/init.d-posix/rcS\nexit 0\n"  # The last command of rcS fails in a build without log replay.
MISSING_PARAMETER = re.compile(r"param \(null\)|param 65535 invalid")  # printed by a build that lacks modules
READY = "Ready for takeoff"
START_TIMEOUT = 120.0  # wall seconds
STOP_TIMEOUT = 5.0  # wall seconds
POLL = 0.1  # wall seconds


class TruePosition(NamedTuple):
    """Where the simulated vehicle really is, at a second of PX4's clock. The altitude is above mean sea level."""

    seconds: float
    latitude: float
    longitude: float
    altitude: float


class Sitl:
    """A context manager. It starts the PX4 at `path` on the ground at `home`, and returns when it can take off.

    PX4's clock runs at up to `speed` times real time, and falls behind on a busy machine. `parameters` are set at the
    start. Connect to `url` and `system_id`. `track` grows by 25 true positions in each second of PX4's clock.
    """

    def __init__(
        self, path: str | Path, home: Place, speed: float = 1.0, parameters: Mapping[str, float] | None = None
    ) -> None:
        self._build = find_build(path)
        self._home = home
        self._speed = speed
        self._parameters = {**PARAMETERS, **(parameters or {})}
        self._has_home = False
        self._final_output: str | None = None
        self.url = ""
        self.system_id = 0
        self.seconds = 0.0  # PX4's clock
        self.track: list[TruePosition] = []

    def __enter__(self) -> Sitl:
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mts-aco-px4-")))
            self._instance = claim_instance(stack)
            self.system_id = self._instance + 1
            truth = stack.enter_context(_loopback_socket())
            with _loopback_socket() as link:
                self.url = f"udpin://{LOOPBACK}:{_port(link)}"
                self._start(stack, link, truth)
                self._await_ready(link)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def output(self) -> str:
        """All that PX4 has printed."""
        if self._final_output is not None:
            return self._final_output
        return re.sub(r"\x1b\[\d*m", "", (self._folder / "output").read_text(errors="replace"))

    @property
    def warnings(self) -> list[str]:
        """PX4's warnings and errors since it was ready to take off."""
        lines = [line.strip() for line in self.output.partition(READY)[2].splitlines()]
        return [line for line in lines if line.startswith(("WARN", "ERROR")) and not MISSING_PARAMETER.search(line)]

    def run(self, module: str, *arguments: object) -> None:
        """Run a command of PX4's shell, such as `run("param", "set", "GF_MAX_HOR_DIST", 100)`."""
        program = self._build / "bin" / f"px4-{module}"
        command = [str(program), "--instance", str(self._instance), *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True, timeout=START_TIMEOUT)

    def _start(self, stack: ExitStack, link: socket.socket, truth: socket.socket) -> None:
        with _loopback_socket() as first, _loopback_socket() as second:
            script = [f"param set {name} {value}" for name, value in self._parameters.items()]
            script += _mavlink_commands(_port(first), _port(link), STREAMS)
            script += _mavlink_commands(_port(second), _port(truth), TRUTH_STREAMS)
            link.connect(first.getsockname())
            truth.connect(second.getsockname())
        (self._folder / "px4-rc.mavlink").write_text("\n".join(script) + "\n")  # PX4 looks for it on the PATH.
        (self._folder / "start").write_text(START_SCRIPT)
        ended = threading.Event()
        listener = threading.Thread(target=self._listen, args=(truth, _parser(), ended), daemon=True)
        options = ["-d", "-i", str(self._instance), "-w", str(self._folder), "-s", "start"]
        with (self._folder / "output").open("w") as output, on_one_core(self._instance):
            self._process = subprocess.Popen(
                [self._build / "bin" / "px4", *options, self._build / "etc"],
                env=self._environment(_port(truth)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=die_with_parent(),  # noqa: PLW1509
            )
        stack.callback(self._stop)
        listener.start()
        stack.callback(listener.join)
        stack.callback(ended.set)

    def _environment(self, own_port: int) -> dict[str, str]:
        """Nothing else is inherited, because PX4 reads many variables that would select another simulator or host."""
        environment = {
            "PATH": os.pathsep.join([str(self._folder), str(self._build / "bin"), os.environ.get("PATH", os.defpath)]),
            "PX4_SYS_AUTOSTART": QUADROTOR,
            "PX4_HOME_LAT": f"{self._home.latitude:.8f}",
            "PX4_HOME_LON": f"{self._home.longitude:.8f}",
            "PX4_HOME_ALT": f"{self._home.altitude:.2f}",
            "PX4_UXRCE_DDS_PORT": str(own_port),  # Its DDS client must not find an agent of the user's.
        }
        if self._speed != 1:
            environment["PX4_SIM_SPEED_FACTOR"] = f"{self._speed:g}"
        return environment

    def _await_ready(self, link: socket.socket) -> None:
        give_up_at = time.monotonic() + START_TIMEOUT
        while not (self._has_home and self.track and READY in self.output):
            if not self.alive or time.monotonic() > give_up_at:
                last_lines = " / ".join(self.output.strip().splitlines()[-4:])
                raise InputError(f"the PX4 in {self._build} did not get ready to fly; it ended with: {last_lines}")
            _become_partner(link)
            time.sleep(POLL)

    def _listen(self, truth: socket.socket, parser: Any, ended: threading.Event) -> None:
        while not ended.is_set():
            if not self._has_home:
                _become_partner(truth)
            try:
                packet = truth.recv(4096)
            except OSError:
                ended.wait(POLL)
                continue
            for message in parser.parse_buffer(packet) or ():
                self._note(message)

    def _note(self, message: Any) -> None:
        kind = message.get_type()
        if kind == "ATTITUDE":  # The message with the true position has no time in it.
            self.seconds = message.time_boot_ms / 1e3
        elif kind == "HOME_POSITION":
            self._has_home = True
        elif kind == "HIL_STATE_QUATERNION" and self.seconds:
            self.track.append(TruePosition(self.seconds, message.lat / 1e7, message.lon / 1e7, message.alt / 1e3))

    def _stop(self) -> None:
        self._final_output = self.output
        self._process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(STOP_TIMEOUT)
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)  # Its start-up script may still be running.
        self._process.wait()


def _mavlink_commands(port: int, remote_port: int, streams: Mapping[str, int]) -> list[str]:
    start = f"mavlink start -u {port} -o {remote_port} -t {LOOPBACK} -m custom -r 400000"
    return [start, *(f"mavlink stream -u {port} -s {name} -r {rate}" for name, rate in streams.items())]


def _become_partner(connection: socket.socket) -> None:
    """PX4 listens on every interface, and sends for ever to whoever speaks first."""
    with suppress(OSError):
        connection.send(b"\0")


def _loopback_socket() -> socket.socket:
    connection = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    connection.bind((LOOPBACK, 0))
    connection.settimeout(POLL)
    return connection


def _port(connection: socket.socket) -> int:
    return connection.getsockname()[1]


def _parser() -> Any:
    try:
        from pymavlink.dialects.v20 import common
    except ImportError:
        raise InputError(NO_EXTRA) from None
    parser = common.MAVLink(None)
    parser.robust_parsing = True
    return parser
