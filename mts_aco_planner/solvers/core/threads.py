"""Threads that run kernels side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..run import SolverRun

Crew = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""`crew(work, items)` is `[work(item) for item in items]`, on the search's threads."""


@contextmanager
def hire(run: SolverRun) -> Iterator[Crew]:
    def crew(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if run.threads == 1 or len(items) == 1:
            return [work(item) for item in items]
        return list(pool.map(work, items))

    with ThreadPoolExecutor(run.threads, "mts-aco solver") as pool:
        try:
            yield crew
        except BaseException:
            run.halt[0] = 1  # or the pool would wait for its kernels to finish
            raise
