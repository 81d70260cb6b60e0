"""A part of the time, or of the iterations, that a run of `auto` has."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from ..run import RouteRun

SEEDING_SHARE = 0.07
LONGEST_SEEDING = 1.5
"""First plans are looked for during this share of the time, and for at most this many seconds."""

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
        """About how many sweeps fit, if each takes `sweep_seconds`."""
        return min(self.sweeps, (self.last - self.first) / sweep_seconds)


def whole_span(run: RouteRun) -> Span:
    """What is left of the run, before the time for its last offer."""
    last = math.inf if run.stop.seconds is None else run.stop.seconds - run.clock.margin
    return Span(run, run.seconds, last, max((run.stop.iterations or math.inf) - run.iterations, 1))


def seeding_spans(run: RouteRun, side_by_side: bool) -> tuple[Span, Span]:
    """The spans in which ants are built, and in which spirals are tried. They count these in place of sweeps."""
    whole = whole_span(run)
    seconds = min(SEEDING_SHARE * (whole.last - whole.first), LONGEST_SEEDING)
    if run.stop.seconds is None:
        seconds = math.inf if run.stop.iterations else 0.1
    for_ants = for_spirals = Span(run, whole.first, whole.first + seconds, math.inf)
    if not side_by_side:
        for_ants, for_spirals = for_ants.part(0, 0.5), for_ants.part(0.5, 1.5)
    if run.stop.iterations:
        for_ants = replace(for_ants, sweeps=min(whole.sweeps // 20, 20))
        for_spirals = replace(for_spirals, sweeps=min(whole.sweeps, 300))
    return for_ants, for_spirals


def rounds(run: RouteRun, sweep_seconds: float) -> Iterator[tuple[Span, bool]]:
    """Spans of growing length that fill the rest of the run, and whether each is the last."""
    whole = whole_span(run)
    seconds = max(SHORTEST_ROUND, LEAST_SWEEPS * sweep_seconds / 4)
    while whole.last == whole.sweeps == math.inf:
        yield Span(run, run.seconds, run.seconds + seconds, math.inf), False
        seconds = max(min(2 * seconds, LONGEST_OPEN_ROUND), seconds)
    least_share = max(LEAST_SWEEPS / whole.sweeps, seconds / max(whole.last - whole.first, 1e-9))
    ends = [1.0]
    while ends[0] * (1 - LAST_ROUND_SHARE) >= least_share:
        ends.insert(0, ends[0] * (1 - LAST_ROUND_SHARE))
    for begin, end in pairwise([0.0, *ends]):
        yield whole.part(begin, end), end == 1
