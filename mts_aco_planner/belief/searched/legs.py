"""The straight pieces of the tracks that were searched."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.flight.swath import expand
from ...model.target.sample import MAX_PERIODS, SPREAD_SECONDS


class TrackLegs(NamedTuple):
    """Places are x + iy in the grid frame. Times are seconds from the start of the search, so they are not above 0."""

    start: np.ndarray
    end: np.ndarray
    begins: Floats
    ends: Floats
    radius: Floats
    chance: Floats
    """The chance that one straight pass overhead finds the target."""
    passes: Floats
    """For how many such passes a target counts that is in sight during the whole leg."""

    @classmethod
    def joined(cls, parts: Sequence[TrackLegs]) -> TrackLegs:
        empty = cls(*np.empty((2, 0), dtype=complex), *np.empty((5, 0)))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.start)

    @property
    def lengths(self) -> Floats:
        return np.abs(self.end - self.start)

    @property
    def period_seconds(self) -> float:
        """The random part of a target's motion is added once in this long, while the legs last."""
        order = np.argsort(self.begins)
        latest = np.maximum.accumulate(self.ends[order])
        pauses = np.maximum(self.begins[order][1:] - latest[:-1], 0)
        searching = latest[-1] - self.begins.min() - pauses.sum()
        return max(SPREAD_SECONDS, float(searching) / MAX_PERIODS)

    def rows(self, index: np.ndarray | slice) -> TrackLegs:
        return TrackLegs(*(column[index] for column in self))

    def drifted(self, drift: complex, time: float) -> TrackLegs:
        """The legs past the targets as they lie at `time`, if they all move at the velocity `drift`."""
        return self._replace(start=self.start + drift * (time - self.begins), end=self.end + drift * (time - self.ends))

    def pieces(self, longest: float) -> TrackLegs:
        """The legs, cut into equal pieces of at most `longest` metres."""
        counts = np.maximum(np.ceil(self.lengths / longest), 1).astype(int)
        leg, number = expand(counts)
        return self._parts(leg, number / counts[leg], (number + 1) / counts[leg])

    def near(self, south_west: complex, north_east: complex) -> TrackLegs:
        """The parts of the legs from which a sensor may see the box with these corners."""
        first, last = np.zeros(self.size), np.ones(self.size)
        for axis in (np.real, np.imag):
            move = axis(self.end - self.start)
            edges = np.array([axis(south_west) - self.radius, axis(north_east) + self.radius])
            shares = (edges - axis(self.start)) / np.where(move == 0, 1e-12, move)
            first = np.maximum(first, shares.min(axis=0))
            last = np.minimum(last, shares.max(axis=0))
        (leg,) = np.nonzero(last > first)
        return self._parts(leg, first[leg], last[leg])

    def split_at(self, time: float) -> tuple[TrackLegs, TrackLegs]:
        """What was searched before `time`, and the rest."""
        share = self._share_at(np.arange(self.size), time)
        (early,) = np.nonzero(share > 0)
        (late,) = np.nonzero(share < 1)
        return self._parts(early, 0.0, share[early]), self._parts(late, share[late], 1.0)

    def periods(self, seconds: float) -> Iterator[tuple[float, TrackLegs]]:
        """The middle of each period of so many `seconds` in which something was searched, and its parts of the legs."""
        first = np.floor(self.begins / seconds).astype(int)
        last = np.maximum(np.ceil(self.ends / seconds).astype(int) - 1, first)
        leg, number = expand(last - first + 1)
        period = first[leg] + number
        enters = np.where(number == 0, 0.0, self._share_at(leg, period * seconds))
        leaves = np.where(period == last[leg], 1.0, self._share_at(leg, (period + 1) * seconds))
        parts = self._parts(leg, enters, leaves)
        order = np.argsort(period, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(period[order])) + 1):
            some = parts.rows(rows)
            yield float(some.begins.min() + some.ends.max()) / 2, some

    def _share_at(self, leg: Ints, time: float | Floats) -> Floats:
        seconds = np.maximum(self.ends[leg] - self.begins[leg], 1e-9)
        return np.clip((time - self.begins[leg]) / seconds, 0, 1)

    def _parts(self, leg: Ints, first: float | Floats, last: float | Floats) -> TrackLegs:
        """The part of each `leg` between two shares of it."""
        whole = self.rows(leg)
        move = whole.end - whole.start
        seconds = whole.ends - whole.begins
        return whole._replace(
            start=whole.start + first * move,
            end=whole.start + last * move,
            begins=whole.begins + first * seconds,
            ends=whole.begins + last * seconds,
            passes=whole.passes * (last - first),
        )
