"""The thread pool on which solvers run kernels side by side."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ...model.arrays import Ints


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
