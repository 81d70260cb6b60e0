"""When a solver stops."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass

import numpy as np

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


class Clock:
    """Times a search. Compiled code can read neither a clock nor an Event, so a thread watches both for it."""

    def __init__(self, stop: Stop) -> None:
        self.halt = np.zeros(1, dtype=np.int64)
        """Turns 1 when time is up, when the caller cancels, and on leaving the `with` block."""
        self.spare = 0.0
        """Seconds before the limit at which to halt, so that the last plan is handed in on time."""
        self._stop, self._started, self._over = stop, time.perf_counter(), threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="mts-aco clock", daemon=True)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def cancelled(self) -> bool:
        return self._stop.cancel is not None and self._stop.cancel.is_set()

    def __enter__(self) -> Clock:
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._watcher.join()

    def _watch(self) -> None:
        limit = self._stop.seconds or np.inf
        while not self.cancelled and (left := limit - self.spare - self.seconds) > 0:
            if self._over.wait(min(left, POLL_SECONDS)):
                break
        self.halt[0] = 1
