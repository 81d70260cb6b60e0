"""What a simulated PX4 needs from this computer: a build, an instance number, a core and an end."""

from __future__ import annotations

import ctypes
import fcntl
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InputError

PR_SET_PDEATHSIG = 1
INSTANCES = range(10, 240)  # The first ten are left to the user's own simulations.


def find_build(path: str | Path) -> Path:
    """The build folder that `path` means. It may name PX4's source folder, the build folder or the program."""
    given = Path(path).expanduser().resolve()
    candidates = [given, given / "build" / "px4_sitl_default", *sorted(given.glob("build/px4_sitl*"))]
    if given.is_file():
        candidates = [given.parent.parent]
    for build in candidates:
        if os.access(build / "bin" / "px4", os.X_OK) and (build / "etc" / "init.d-posix" / "rcS").is_file():
            if not (build / "bin" / "px4-simulator_sih").exists():
                raise InputError(f"the PX4 in {build} lacks the SIH simulator; build it with: make px4_sitl")
            return build
    raise InputError(
        f"{path} is no build of PX4 SITL; run `make px4_sitl` in PX4's source folder, and name that folder"
    )


def claim_instance(stack: ExitStack) -> int:
    """An instance number that no PX4 on this machine has, and that no other `Sitl` takes until `stack` is closed."""
    for instance in INSTANCES:
        with suppress(OSError), ExitStack() as attempt:
            claim = attempt.enter_context(Path(f"/tmp/mts-aco-px4-{instance}.lock").open("a"))
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            with suppress(FileNotFoundError), Path(f"/tmp/px4_lock-{instance}").open("r+") as lock_of_px4:
                fcntl.lockf(lock_of_px4, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.push(attempt.pop_all())
            return instance
    raise InputError("every instance number of PX4 is in use; stop the simulations that you no longer need")


@contextmanager
def on_one_core(instance: int) -> Iterator[None]:
    """A process that is started in this block keeps to one core.

    On a busy machine, PX4's physics would otherwise run on while its sensors wait, and the sensors would time out.
    """
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[instance % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def die_with_parent() -> Callable[[], object] | None:
    """What a child calls so that Linux ends it even when its parent gets SIGKILL."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
