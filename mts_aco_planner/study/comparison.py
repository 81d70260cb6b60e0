"""The statistics of a finished study, after section 5.3 and Appendix A of the paper."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from .design import Run, Study
from .dominance import Sample, Verdict, dominance
from .store import Record

TIMES = 48
"""Solvers are compared at this many moments, evenly spaced on a log scale."""

START_LIMITS = (1 / 1000, 1 / 4)
"""The first is when the base has a plan in nine runs of ten, within these shares of a run."""


class Duel(NamedTuple):
    verdict: Verdict
    p_value: float


@dataclass(frozen=True)
class Contest:
    """All the runs on one scenario. An entrant that skips it is absent."""

    study: Study
    records: dict[str, list[Record]]

    @cached_property
    def times(self) -> Floats:
        firsts, end = [record.curve[0][0] for record in self.records[self.study.base]], self.study.seconds
        return np.geomspace(np.clip(np.quantile(firsts, 0.9), *np.multiply(START_LIMITS, end)), end, TIMES)

    @cached_property
    def samples(self) -> dict[str, Sample]:
        return {
            name: Sample(np.array([_sampled(record, self.times) for record in records]), self._is_deterministic(name))
            for name, records in self.records.items()
        }

    def _is_deterministic(self, name: str) -> bool:
        return self.study.entrants[name].deterministic

    def mean(self, name: str) -> Floats:
        """At each time; NaN until every run has a plan."""
        return self.samples[name].values.mean(axis=0)

    def deviation(self, name: str) -> Floats:
        values = self.samples[name].values
        return values.std(axis=0, ddof=1 if len(values) > 1 else 0)

    def against_base(self, name: str) -> Ints:
        """A `Verdict` for each time."""
        return dominance(self.samples[name], self.samples[self.study.base])[0]

    @cached_property
    def duels(self) -> dict[tuple[str, str], Duel]:
        """How the first of each pair compares with the second, at the end."""
        duels = {}
        for one, other in combinations(self.samples, 2):
            (verdict,), (p_value,) = dominance(self.samples[one].final, self.samples[other].final)
            duels[one, other] = Duel(Verdict(verdict), float(p_value))
            duels[other, one] = Duel(Verdict(-verdict), float(p_value))
        return duels

    def count(self, name: str, verdict: Verdict) -> int:
        return sum(self.duels[name, other].verdict == verdict for other in self.samples if other != name)


class Comparison:
    def __init__(self, study: Study, records: Mapping[Run, Record]) -> None:
        self.study = study
        grouped: dict[str, dict[str, list[Record]]] = {scenario: {} for scenario in study.scenarios}
        for run in study.all_runs():
            grouped[run.scenario].setdefault(run.entrant, []).append(records[run])
        self.contests = {scenario: Contest(study, group) for scenario, group in grouped.items()}

    def count(self, name: str, verdict: Verdict) -> int:
        """The entrant's duels with that verdict, over all scenarios."""
        return sum(contest.count(name, verdict) for contest in self.contests.values() if name in contest.records)

    def records_of(self, name: str) -> list[Record]:
        return [record for contest in self.contests.values() for record in contest.records.get(name, [])]

    def ranking(self) -> list[str]:
        """The entrants by wins less losses, best first."""
        return sorted(
            self.study.entrants, key=lambda name: self.count(name, Verdict.WORSE) - self.count(name, Verdict.BETTER)
        )


def _sampled(record: Record, times: Floats) -> Floats:
    """The ET that the run had reached by each time. At the last, it is the run's result, even if that came late."""
    seconds, expected_times = np.transpose(record.curve)
    values = np.append(np.nan, expected_times)[np.searchsorted(np.maximum.accumulate(seconds), times, side="right")]
    values[-1] = record.expected_time
    return values
