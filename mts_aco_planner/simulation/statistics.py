"""The statistics of simulated times to detection. Times are in seconds if the problem is timed, and else in steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ..model import Score
from ..model.arrays import Floats, Ints

CONFIDENCE = 0.95
_UPPER_TAIL = (1 + CONFIDENCE) / 2


@dataclass(frozen=True, eq=False)
class FlownSearch:
    """One flown search."""

    runs: int
    found_at: np.ndarray  # the time of each find
    end: float  # the time at which the search stopped
    ended: str | None = None  # why it could not go on, with targets left
    promise: Score | None = None  # the score of its plan, if it flew only one

    @property
    def times(self) -> np.ndarray:
        """Each run's time of detection. A run that was cut off counts as `end`."""
        return np.pad(self.found_at, (0, self.runs - len(self.found_at)), constant_values=self.end)

    def found_by(self, times: Ints) -> Ints:
        """How many targets were found up to and including each of these times."""
        return np.searchsorted(np.sort(self.found_at), times, side="right")


class Curve(NamedTuple):
    """The share of targets found by each step or second from 0, and its confidence interval at that time."""

    share: Floats
    low: Floats
    high: Floats


class Detections:
    """The times to detection of all runs of `searches`.

    The runs of one search share its paths, so they are not independent. With several searches, an interval is therefore
    never narrower than the spread between the searches allows.
    """

    def __init__(self, searches: Sequence[FlownSearch]) -> None:
        self.searches = searches
        self._times = np.concatenate([search.times for search in searches])
        self.runs = len(self._times)
        self.found = sum(len(search.found_at) for search in searches)
        self.cut_off = self.runs - self.found
        self.end = max(search.end for search in searches)
        self.ended = next((search.ended for search in searches if search.ended), None)
        self.promise = _mean_promise(searches)

    @property
    def mean(self) -> float:
        """If runs were cut off, their true mean is higher."""
        return float(self._times.mean())

    @property
    def interval(self) -> tuple[float, float] | None:
        """Student's interval of `mean`. One run has none."""
        if self.runs < 2:
            return None
        means = np.array([search.times.mean() for search in self.searches])
        margin = float(max(_margin(self._times), _margin(means)))
        most = self.end if self.promise else math.inf  # A promise is a mean of times that are cut off at the end.
        return max(self.mean - margin, 0.0), min(self.mean + margin, most)

    @property
    def median(self) -> float | None:
        """It is unknown unless more than half of the targets were found."""
        return float(np.median(self._times)) if self.found > self.cut_off else None

    def curve(self) -> Curve:
        times = np.arange(math.ceil(self.end) + 1)
        found = np.array([search.found_by(times) for search in self.searches])
        share = found.sum(axis=0) / self.runs
        low, high = _wilson(share, self.runs)
        margin = _margin(found / np.array([[search.runs] for search in self.searches]))
        return Curve(share, np.minimum(low, share - margin).clip(0), np.maximum(high, share + margin).clip(max=1))


def _mean_promise(searches: Sequence[FlownSearch]) -> Score | None:
    """What the plans promise a run, on average. A search that plans again as it flies makes no promise."""
    promises = [search.promise for search in searches if search.promise]
    if not promises:
        return None
    weights = [search.runs for search in searches]
    seconds = float(np.average([promise.expected_seconds for promise in promises], weights=weights))
    chance = float(np.average([promise.detection_probability for promise in promises], weights=weights))
    unfound = np.average([promise.unfound for promise in promises], axis=0, weights=weights)
    return Score(seconds, chance, unfound, seconds)


def _margin(samples: Floats | Ints) -> Floats:
    """Half the width of Student's interval for the mean along the first axis. It is 0 for one sample."""
    count = len(samples)
    if count < 2:
        return np.zeros(samples.shape[1:])
    return stdtrit(count - 1, _UPPER_TAIL) * samples.std(axis=0, ddof=1) / np.sqrt(count)


def _wilson(share: Floats, count: int) -> tuple[Floats, Floats]:
    """Wilson's score interval for a proportion, which keeps a width at 0 and at 1."""
    weight = ndtri(_UPPER_TAIL) ** 2 / count
    centre = share + weight / 2
    margin = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return (centre - margin) / (1 + weight), (centre + margin) / (1 + weight)
