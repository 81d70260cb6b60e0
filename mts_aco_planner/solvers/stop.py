"""When a solver stops."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from ..model.checks import positive, whole

DEFAULT_SECONDS = 1.0
POLL_SECONDS = 0.004

_timer: ContextVar[Callable[[], float]] = ContextVar("timer", default=time.perf_counter)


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
        self._now = _timer.get()
        self._stop, self._started, self._over = stop, self._now(), threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="mts-aco clock", daemon=True)

    @property
    def seconds(self) -> float:
        return self._now() - self._started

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


@contextmanager
def on_cpu_time() -> Iterator[None]:
    """Each Clock that this thread makes in the block counts CPU time, and stands still while others have the core.

    A solver may start threads, so the time is that of the process, which must run one search at a time.
    """
    token = _timer.set(_cpu_timer())
    try:
        yield
    finally:
        _timer.reset(token)


def _cpu_timer() -> Callable[[], float]:
    """Beside a search on another thread, the main one is a bystander, such as a Dask worker's event loop."""
    main = threading.main_thread()
    if threading.current_thread() is main or main.ident is None or not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    bystander = time.pthread_getcpuclockid(main.ident)
    return lambda: -time.clock_gettime(bystander) + time.process_time()  # the first reading updates the second
