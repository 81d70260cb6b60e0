"""How much of its time, or of its iterations, a search has used."""

from __future__ import annotations

from dataclasses import dataclass

from ..run import SolverRun

TRIALS = 250

FIRST_ROUND = 64
LONGEST_ROUND = 16384
"""Iterations. A search that only a cancel will end runs rounds of growing length."""


@dataclass(frozen=True)
class Budget:
    """A round of the search, from the iteration `first` up to `last`, or for `seconds`."""

    run: SolverRun
    first: int
    last: int | None
    seconds: float | None
    start: float = 0.0
    """When it began, on the search's clock."""

    def used(self, iterations: int) -> float:
        """From 0 to 1, for a thread that has done `iterations`."""
        if self.run.halt[0]:
            return 1.0
        by_count = 0.0 if self.last is None else (iterations - self.first) / (self.last - self.first)
        return max(by_count, 0.0 if self.seconds is None else (self.run.seconds - self.start) / self.seconds)

    def portion(self, seconds_each: float, least: int, usual: int, most: int) -> int:
        """How many times to do something in an iteration. Against the clock, as often as leaves time for `TRIALS`."""
        if self.seconds is None:
            return usual
        return min(max(int(self.seconds / TRIALS / seconds_each), least), most) if seconds_each else least


def next_round(run: SolverRun) -> Budget:
    stop, done = run.stop, run.iterations
    if stop.seconds is None and stop.iterations is None:
        return Budget(run, done, done + min(max(FIRST_ROUND, done), LONGEST_ROUND), None)
    now = run.seconds
    return Budget(run, 0, stop.iterations, stop.seconds and max(stop.seconds - run.clock.spare - now, 1e-9), now)
