"""When a solver stops."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Ints
from ..model.checks import positive, whole

DEFAULT_SECONDS = 1.0
POLL_SECONDS = 0.004


@dataclass(frozen=True)
class Stop:
    """Stop at whichever comes first. With none of the three, stop after a second."""

    seconds: float | None = None
    iterations: int | None = None
    cancel: threading.Event | None = None

    def __post_init__(self) -> None:
        if self.seconds is None and self.iterations is None and self.cancel is None:
            object.__setattr__(self, "seconds", DEFAULT_SECONDS)
        if self.seconds is not None:
            object.__setattr__(self, "seconds", positive(self.seconds, "time"))
        if self.iterations is not None:
            object.__setattr__(self, "iterations", whole(self.iterations, "iterations", 1))

    def is_due(self, seconds: float) -> bool:
        """Whether time is up, or the caller has cancelled."""
        out_of_time = self.seconds is not None and seconds >= self.seconds
        return out_of_time or (self.cancel is not None and self.cancel.is_set())


@contextmanager
def halt_flag(stop: Stop, started: float) -> Iterator[Ints]:
    """An array whose one element turns 1 when `stop` is due, and on leaving.

    Compiled code can read neither a clock nor an Event, so a thread watches both for it.
    """
    flag = np.zeros(1, dtype=np.int64)
    over = threading.Event()

    def watch() -> None:
        while not stop.is_due(time.perf_counter() - started) and not over.wait(POLL_SECONDS):
            pass
        flag[0] = 1

    watcher = threading.Thread(target=watch, name="mts-aco stop", daemon=True)
    watcher.start()
    try:
        yield flag
    finally:
        over.set()
        watcher.join()
