"""The statistics of a finished study, after section 5.3 and Appendix A of the paper."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..model import Problem
from ..model.arrays import Floats, Ints
from .definition import Run, Study
from .dominance import Dominance, Sample, dominance
from .measure import Measure, measure_of
from .store import Record

TIMES = 48
"""Solvers are compared at this many moments, evenly spaced on a log scale."""

START_LIMITS = (1 / 1000, 1 / 4)
"""The first moment is when the base has a plan in nine runs of ten, but it stays within these shares of a run."""


class PairwiseTest(NamedTuple):
    """The significance test of one solver's final results against another's."""

    outcome: Dominance
    p_value: float


@dataclass(frozen=True)
class ScenarioComparison:
    """All the runs on one scenario, by the solver's name. A solver that skips the scenario is absent."""

    study: Study
    problem: Problem
    records: dict[str, list[Record]]

    @property
    def measure(self) -> Measure:
        """What the samples, the means and the deviations are of."""
        return measure_of(self.problem)

    @cached_property
    def times(self) -> Floats:
        """The CPU seconds at which the solvers are compared."""
        first_plans = [record.curve[0][0] for record in self.records[self.study.base]]
        end = self.study.seconds
        start = np.clip(np.quantile(first_plans, 0.9), *np.multiply(START_LIMITS, end))
        return np.geomspace(start, end, TIMES)

    @cached_property
    def samples(self) -> dict[str, Sample]:
        return {
            name: Sample(np.array([_sampled(record, self.times) for record in records]), self._is_deterministic(name))
            for name, records in self.records.items()
        }

    def _is_deterministic(self, name: str) -> bool:
        return self.study.solvers[name].deterministic

    def mean(self, name: str) -> Floats:
        """The mean of the solver `name` at each time. It is NaN until every run has a plan."""
        return self.samples[name].values.mean(axis=0)

    def deviation(self, name: str) -> Floats:
        values = self.samples[name].values
        if len(values) == 1:
            return values.std(axis=0)
        return values.std(axis=0, ddof=1)

    def against_base(self, name: str) -> Ints:
        """The `Dominance` of the solver `name` over the base, at each time."""
        return dominance(self.samples[name], self.samples[self.study.base])[0]

    @cached_property
    def pairwise_tests(self) -> dict[tuple[str, str], PairwiseTest]:
        """How the first of each pair compares with the second, at the end."""
        pairwise_tests = {}
        for one, other in combinations(self.samples, 2):
            (outcome,), (p_value,) = dominance(self.samples[one].final, self.samples[other].final)
            pairwise_tests[one, other] = PairwiseTest(Dominance(outcome), float(p_value))
            pairwise_tests[other, one] = PairwiseTest(Dominance(-outcome), float(p_value))
        return pairwise_tests

    def count(self, name: str, outcome: Dominance) -> int:
        """Against how many other solvers the solver `name` has that outcome."""
        return sum(self.pairwise_tests[name, other].outcome == outcome for other in self.samples if other != name)


class Comparison:
    """The `records` of all the runs of a `study`, grouped by scenario."""

    def __init__(self, study: Study, records: Mapping[Run, Record]) -> None:
        self.study = study
        grouped: dict[str, dict[str, list[Record]]] = {scenario: {} for scenario in study.scenarios}
        for run in study.all_runs():
            grouped[run.scenario].setdefault(run.solver, []).append(records[run])
        self.by_scenario = {
            name: ScenarioComparison(study, study.scenarios[name], group) for name, group in grouped.items()
        }

    @property
    def measures(self) -> list[Measure]:
        """The different measures of the scenarios."""
        return list(dict.fromkeys(compared.measure for compared in self.by_scenario.values()))

    def count(self, name: str, outcome: Dominance) -> int:
        """How many pairwise tests of the solver `name` have that outcome, over all scenarios."""
        solved = (compared for compared in self.by_scenario.values() if name in compared.records)
        return sum(compared.count(name, outcome) for compared in solved)

    def records_of(self, name: str) -> list[Record]:
        return [record for compared in self.by_scenario.values() for record in compared.records.get(name, [])]

    def ranking(self) -> list[str]:
        """The solvers by wins less losses, best first."""
        return sorted(
            self.study.solvers, key=lambda name: self.count(name, Dominance.WORSE) - self.count(name, Dominance.BETTER)
        )


def _sampled(record: Record, times: Floats) -> Floats:
    """The value that the run had reached by each time. At the last, it is the run's result, even if that came late."""
    seconds, costs = np.transpose(record.curve)
    plans_so_far = np.searchsorted(np.maximum.accumulate(seconds), times, side="right")
    values = np.append(np.nan, costs)[plans_so_far]
    values[-1] = costs[-1]
    return values
