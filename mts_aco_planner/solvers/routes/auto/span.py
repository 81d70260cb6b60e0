"""A part of the time, or of the iterations, that a run of `auto` has."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..run import RouteRun

LAST_ROUND_SHARE = 0.8
"""Of the time that is left when the rounds begin. The rounds before it share the rest in the same way."""

SHORTEST_ROUND = 0.4
LONGEST_OPEN_ROUND = 60.0
"""In seconds. A run that only a cancel can end has rounds that double in length, up to this."""

LEAST_SWEEPS = 40
"""Where iterations are limited, a round before the last has at least this many."""


@dataclass(frozen=True)
class Span:
    """It lasts from the second `first` to the second `last` of the run's clock, or for `sweeps` over the fleet."""

    run: RouteRun
    first: float
    last: float
    sweeps: float

    def used(self, sweeps: int) -> float:
        """The share that is used when `sweeps` are done. The span is over at 1."""
        if self.run.halt[0] or sweeps >= self.sweeps or self.run.seconds >= self.last:
            return 1.0
        return max(sweeps / self.sweeps, (self.run.seconds - self.first) / (self.last - self.first))

    def part(self, begin: float, end: float) -> Span:
        """The span from the share `begin` of this one to the share `end`."""
        first, last, sweeps = self.first, self.last, self.sweeps
        if last < math.inf:
            first, last = first + begin * (last - first), first + end * (last - first)
        if sweeps < math.inf:
            sweeps = round(end * sweeps) - round(begin * sweeps)
        return Span(self.run, first, last, sweeps)

    def room(self, sweep_seconds: float) -> float:
        """About how many sweeps fit, if each takes `sweep_seconds`. A count of iterations overrules the clock."""
        return self.sweeps if self.sweeps < math.inf else (self.last - self.first) / sweep_seconds


def whole_span(run: RouteRun) -> Span:
    """What is left of the run, before the time for its last offer."""
    last = math.inf if run.stop.seconds is None else run.stop.seconds - run.clock.margin
    return Span(run, run.seconds, last, run.stop.iterations or math.inf)


def rounds(run: RouteRun, sweep_seconds: float) -> Iterator[Span]:
    """Spans of growing length that fill the rest of the run. None is too short for some `LEAST_SWEEPS`."""
    whole = whole_span(run)
    shortest = max(SHORTEST_ROUND, LEAST_SWEEPS * sweep_seconds / 4)
    if whole.room(sweep_seconds) == math.inf:
        while not run.halt[0]:
            yield Span(run, run.seconds, run.seconds + shortest, math.inf)
            shortest = max(min(2 * shortest, LONGEST_OPEN_ROUND), shortest)
        return
    least_share = LEAST_SWEEPS / whole.sweeps if run.stop.iterations else shortest / max(whole.last - whole.first, 1e-9)
    ends = [1.0]
    while ends[0] * (1 - LAST_ROUND_SHARE) >= least_share:
        ends.insert(0, ends[0] * (1 - LAST_ROUND_SHARE))
    for begin, end in zip([0.0, *ends], ends, strict=False):
        yield whole.part(begin, end)
