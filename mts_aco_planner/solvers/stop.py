"""When a solver stops."""

from __future__ import annotations

import math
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
    """When a solver stops: at the first of these three conditions. If none is given, it stops after one second."""

    seconds: float | None = None
    """A time limit. It includes the set-up for the problem, but not compilation."""
    iterations: int | None = None
    """A limit on the solver's iterations. Unlike a time limit, it gives the same plan for the same seed."""
    cancel: threading.Event | None = None
    """An event that any thread may set to stop the solver, which then returns its best plan so far."""

    def __post_init__(self) -> None:
        if self.seconds is None and self.iterations is None and self.cancel is None:
            object.__setattr__(self, "seconds", DEFAULT_SECONDS)
        if self.seconds is not None:
            object.__setattr__(self, "seconds", positive(self.seconds, "time"))
        if self.iterations is not None:
            object.__setattr__(self, "iterations", whole(self.iterations, "iterations", 1))


class Clock:
    """Times a solver's run. Kernels can read neither a clock nor an Event, so a thread watches both for them."""

    def __init__(self, stop: Stop) -> None:
        self.halt = np.zeros(1, dtype=np.int64)
        """Becomes 1 when the time is up, when the caller cancels, and on leaving the `with` block."""
        self.margin = 0.0
        """Seconds before the limit at which to halt, so that the last plan is reported in time."""
        self.cancelled_at = math.inf
        """The second at which the clock noticed a cancel."""
        self._now = _timer.get()
        self._stop = stop
        self._started = self._now()
        self._finished = threading.Event()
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
        self._finished.set()
        self._watcher.join()

    def _watch(self) -> None:
        limit = self._stop.seconds or np.inf
        while not self.cancelled:
            left = limit - self.margin - self.seconds
            if left <= 0 or self._finished.wait(min(left, POLL_SECONDS)):
                break
        self.halt[0] = 1
        if self.cancelled:
            self.cancelled_at = self.seconds


@contextmanager
def on_cpu_time() -> Iterator[None]:
    """Each Clock that this thread makes in the block counts CPU time, so other processes do not use up its limit.

    A solver may start threads, so the time is that of the whole process, which must run one solver at a time.
    """
    token = _timer.set(_cpu_timer())
    try:
        yield
    finally:
        _timer.reset(token)


def _cpu_timer() -> Callable[[], float]:
    """A timer of the process's CPU time.

    If the solver runs on another thread than the main one, the main thread's time is left out. That thread then does
    unrelated work, such as a Dask worker's event loop.
    """
    main = threading.main_thread()
    if threading.current_thread() is main or main.ident is None or not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    main_clock = time.pthread_getcpuclockid(main.ident)
    return lambda: -time.clock_gettime(main_clock) + time.process_time()  # The first reading updates the second.
