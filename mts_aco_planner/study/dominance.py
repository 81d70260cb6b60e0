"""Wilcoxon's tests: whether one solver's results are lower than another's by more than chance."""

from __future__ import annotations

import warnings
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu, wilcoxon

from ..model.arrays import Floats, Ints

SIGNIFICANCE = 0.05
DECIMALS = 9
"""Results that agree this far are tied. The rest is rounding."""

NO_PLAN = 1e12
"""It ranks a run without a plan behind every other."""


class Dominance(IntEnum):
    """How one solver's results compare with another's."""

    WORSE = -1
    EVEN = 0
    BETTER = 1
    NO_PLAN = 2


class Sample(NamedTuple):
    values: Floats
    """The scenario's measure as `[run, time]`, and NaN before a run's first plan."""
    deterministic: bool

    @property
    def final(self) -> Sample:
        return self._replace(values=self.values[:, -1:])


def dominance(ours: Sample, theirs: Sample) -> tuple[Ints, Floats]:
    """At each time, the `Dominance` of `ours` over `theirs`, and its two-sided p-value."""
    x, y = (np.nan_to_num(sample.values, nan=NO_PLAN).round(DECIMALS) for sample in (ours, theirs))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of samples that are small, or all one value
        if ours.deterministic and theirs.deterministic:
            lead = np.sign(y - x)[0]
            p = (x == y)[0].astype(float)
        elif ours.deterministic or theirs.deterministic:
            lead, p = np.transpose([_signed_rank(differences) for differences in (y - x).T])
        else:
            lead, p = _rank_sum(x, y)
    outcomes = np.where(p < SIGNIFICANCE, lead, Dominance.EVEN).astype(int)
    outcomes[np.isnan(ours.values).mean(axis=0) > 0.5] = Dominance.NO_PLAN
    return outcomes, p


def _rank_sum(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """For independent runs. Unlike `scipy.stats.ranksums`, this form corrects for ties, which converged runs are."""
    test = mannwhitneyu(x, y, method="asymptotic", axis=0)
    return np.sign(len(x) * len(y) / 2 - test.statistic), np.nan_to_num(test.pvalue, nan=1.0)


def _signed_rank(differences: Floats) -> tuple[float, float]:
    """For runs against the one value of a deterministic solver."""
    if not differences.any():
        return 0.0, 1.0
    above = wilcoxon(differences, None, "wilcox", False, "greater", "approx").pvalue  # SciPy 1.9 renamed the last
    return np.sign(0.5 - above), 2 * min(above, 1 - above)
