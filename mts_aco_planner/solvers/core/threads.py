"""The thread pool on which solvers run kernels side by side."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from ...model.arrays import Ints

REPEATABLE_ISLANDS = 2
"""With a count of iterations, the number of islands must not depend on the machine."""


class Countdown:
    """Raises the flag `is_over`, which kernels can read, when `count` threads have left their `with` blocks."""

    def __init__(self, count: int) -> None:
        self.is_over = np.zeros(1, dtype=np.int64)
        self._count = count
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._count -= 1
            self.is_over[0] = self._count == 0


@contextmanager
def thread_pool(threads: int, halt: Ints) -> Iterator[ThreadPoolExecutor]:
    """A pool of up to `threads` threads, which start only when they are given work.

    An exception in the block sets the flag `halt`. Otherwise the pool would wait until its kernels had finished.
    """
    with ThreadPoolExecutor(threads, "mts-aco solver") as pool:
        try:
            yield pool
        except BaseException:
            halt[0] = 1
            raise
