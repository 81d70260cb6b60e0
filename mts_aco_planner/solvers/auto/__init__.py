"""`auto`: scout ants build plans, annealing improves them, and each thread keeps a line of its own."""

from __future__ import annotations

from dataclasses import dataclass

from ..colony import Colony
from ..jit import COMPILED
from ..search import Search
from .archipelago import Archipelago


@dataclass(frozen=True)
class Auto:
    def __call__(self, search: Search) -> None:
        if COMPILED:
            Archipelago(search).run()
        else:
            Colony()(search)
