"""How much of its time, or of its iterations, a run of `auto` has used."""

from __future__ import annotations

from dataclasses import dataclass

from ..step_run import StepRun

ITERATIONS_PER_ROUND = 250
"""With a time limit, the work of an iteration is chosen so that about this many fit."""

FIRST_ROUND = 64
LONGEST_ROUND = 16384
"""In iterations. A run that only a cancel can end is made of rounds that grow up to this length."""


@dataclass(frozen=True)
class Budget:
    """One round of a run. It lasts from the iteration `first` up to `last`, or for `seconds`."""

    run: StepRun
    first: int
    last: int | None
    seconds: float | None
    start: float = 0.0
    """When the round began, on the run's clock."""

    def used(self, iterations: int) -> float:
        """The share of the budget that is used, from 0 to 1, for an island that has done `iterations`."""
        if self.run.halt[0]:
            return 1.0
        by_count = by_time = 0.0
        if self.last is not None:
            by_count = (iterations - self.first) / (self.last - self.first)
        if self.seconds is not None:
            by_time = (self.run.seconds - self.start) / self.seconds
        return max(by_count, by_time)

    def repeats(self, seconds_each: float, least: int, usual: int, most: int) -> int:
        """How often an iteration should do something that takes `seconds_each`, which is 0 until it is measured.

        Without a time limit the answer is `usual`. With one, it is as often as fits, from `least` to `most`.
        """
        if self.seconds is None:
            return usual
        if not seconds_each:
            return least
        fitting = int(self.seconds / ITERATIONS_PER_ROUND / seconds_each)
        return min(max(fitting, least), most)


def next_round(run: StepRun) -> Budget:
    stop = run.stop
    done = run.iterations
    if stop.seconds is None and stop.iterations is None:
        return Budget(run, done, done + min(max(FIRST_ROUND, done), LONGEST_ROUND), None)
    now = run.seconds
    seconds = None
    if stop.seconds is not None:
        seconds = max(stop.seconds - run.clock.margin - now, 1e-9)
    return Budget(run, 0, stop.iterations, seconds, now)
