"""Threads that run kernels side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .search import Search

Crew = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""`crew(work, items)` is `[work(item) for item in items]`, on the search's threads."""


@contextmanager
def hire(search: Search) -> Iterator[Crew]:
    def crew(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if search.threads == 1 or len(items) == 1:
            return [work(item) for item in items]
        return list(pool.map(work, items))

    with ThreadPoolExecutor(search.threads, "mts-aco solver") as pool:
        try:
            yield crew
        except BaseException:
            search.halt[0] = 1  # or the pool would wait for its kernels to finish
            raise
