"""The ground that a flight sweeps: which targets pass through a sensor's disc, when, and for how long.

A target that is inside the disc for s seconds is missed with the probability (1 − p)^(s · speed / (2 · radius)). Minus
the logarithm of that probability is the *hazard* of the exposure. Hazards add up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..arrays import Floats, Ints
from ..problem import Problem
from ..target.sample import TargetSample
from .trajectory import Trajectory

SEGMENT_RADII = 1.5
"""A flight is cut into segments of at most this many sensor radii. Within a segment, the speed counts as constant."""

LEAST_SEGMENTS = 64
"""A segment lasts at most the search divided by this, however wide the sensor is."""

MAX_SEGMENTS = 100_000
"""Very long flights get longer segments, so that the fleet has about this many."""

MAX_BLOCKS = 512
"""To find the segments near a target, the ground is divided into at most this many blocks along each axis."""

PAIRS_IN_BATCH = 30_000
"""So many pairs of a target and a segment fit in the processor's cache."""

LEAST_MOVE = 1e-6
"""In metres. A hover counts as a flight of this length."""

CERTAIN_HAZARD = 1e6
"""Stands in for the infinite hazard of a pass that cannot miss."""

MAX_EXPOSURE_HAZARD = 1e3
"""More would change no chance, and would only spoil the sums of hazards with rounding errors."""


class Segments(NamedTuple):
    """The fleet's flights as short straight pieces, in the order of time. Places are x + iy in the drifting frame."""

    start: np.ndarray
    end: np.ndarray
    begins: Floats
    seconds: Floats
    uav: Ints
    radius: Floats

    def blocks(self, reach: Floats, side: float) -> tuple[Ints, Ints, Ints]:
        """The squares of `side` metres that may be within `reach` of each segment: the segment, the column, the row."""
        west, east = _block_range(self.start.real, self.end.real, reach, side)
        south, north = _block_range(self.start.imag, self.end.imag, reach, side)
        segment, number = expand((east - west) * (north - south))
        row, column = np.divmod(number, (east - west)[segment])
        return segment, west[segment] + column, south[segment] + row


class Exposures(NamedTuple):
    """Each time that a target is inside a disc during a segment. They are ordered by target, and then by time."""

    target: Ints
    begins: Floats
    seconds: Floats
    hazard: Floats

    def hazard_before(self) -> Floats:
        """For each exposure, the sum of the hazards of the same target's earlier ones."""
        total = np.cumsum(self.hazard) - self.hazard
        is_first = np.diff(self.target, prepend=-1) != 0
        return total - np.maximum.accumulate(total * is_first)


Table = TypeVar("Table", Segments, Exposures)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Each index `counts[index]` times, and beside it the numbers from 0 to `counts[index]` − 1."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def pass_hazard(detection_probability: float | Floats) -> Floats:
    """The hazard of one straight pass overhead at cruise speed."""
    miss = 1 - np.asarray(detection_probability)
    return np.where(miss > 0, -np.log(np.maximum(miss, 1e-300)), CERTAIN_HAZARD)


def exposure_hazard(passes: Floats, detection_probability: float | Floats) -> Floats:
    """The hazard of an exposure that lasts as long as this many straight `passes` overhead."""
    return np.minimum(passes * pass_hazard(detection_probability), MAX_EXPOSURE_HAZARD)


def shares_inside(places: np.ndarray, start: complex, end: complex, radius: float) -> tuple[Floats, Floats]:
    """The shares of one straight flight at which each place enters the disc and leaves it. Equal ones mean never."""
    move = end - start
    if abs(move) < LEAST_MOVE:
        move = LEAST_MOVE
    return chord((places - start) * (1 / move), (radius / abs(move)) ** 2)


def segments_of(problem: Problem, trajectories: Sequence[Trajectory], drift: complex, breaks: Floats) -> Segments:
    """The flights up to the end of the search, seen from a frame that moves at `drift`. No segment spans a break."""
    ends = [min(trajectory.seconds, problem.seconds) for trajectory in trajectories]
    flown_seconds = sum(ends) - sum(trajectory.begins for trajectory in trajectories)
    parts = []
    for index, (uav, trajectory) in enumerate(zip(problem.uavs, trajectories, strict=True)):
        radius = problem.sensor_of(uav).radius
        tick = min(SEGMENT_RADII * radius / problem.aircraft_of(uav).speed, problem.seconds / LEAST_SEGMENTS)
        tick = max(tick, flown_seconds / MAX_SEGMENTS)
        begin, end = min(trajectory.begins, ends[index]), ends[index]
        times = np.concatenate([np.arange(begin, end, tick), trajectory.arrivals, breaks, [end]])
        times = np.unique(times[(times >= begin) & (times <= end)])
        places = trajectory.place_at(times) @ [1, 1j] - drift * times
        count = len(times) - 1
        parts.append(
            (places[:-1], places[1:], times[:-1], np.diff(times), np.full(count, index), np.full(count, radius))
        )
    joined = Segments(*map(np.concatenate, zip(*parts, strict=True)))
    return _rows(joined, np.argsort(joined.begins + joined.seconds / 2, kind="stable"))


def exposures(
    problem: Problem, segments: Segments, targets: TargetSample, check: Callable[[], None] = lambda: None
) -> Exposures:
    """All exposures of `targets` to the fleet's sensors. The `segments` must break where the targets' periods do.

    `check` is called every few milliseconds, and may raise an exception to end the work.
    """
    parts = [Exposures(np.empty(0, dtype=int), *np.empty((3, 0)))]
    for part in _exposures_in_batches(problem, segments, targets):
        parts.append(part)
        check()
    joined = Exposures(*map(np.concatenate, zip(*parts, strict=True)))
    return _rows(joined, np.argsort(joined.target, kind="stable"))


def pairs_to_test(segments: Segments, targets: TargetSample) -> int:
    """About how many pairs of a target and a segment `exposures` must test. Its time and memory grow with that."""
    if len(segments.start) == 0:
        return 0
    index = SegmentIndex(segments)
    return max(index.count(targets.places(period)) for period in {0, len(targets.period_edges) - 2})


def _rows(table: Table, index: Ints | slice) -> Table:
    return type(table)(*(cast(np.ndarray, column)[index] for column in table))


def _exposures_in_batches(problem: Problem, segments: Segments, targets: TargetSample) -> Iterator[Exposures]:
    sensors = [problem.sensor_of(uav) for uav in problem.uavs]
    chances = np.array([sensor.detection_probability for sensor in sensors])
    speeds = np.array([problem.aircraft_of(uav).speed for uav in problem.uavs])
    firsts = np.searchsorted(segments.begins + segments.seconds / 2, targets.period_edges)
    for period in np.flatnonzero(np.diff(firsts)).tolist():
        flown = _rows(segments, slice(firsts[period], firsts[period + 1]))
        places = targets.places(period)
        for target, segment in SegmentIndex(flown).pairs(places):
            enters, leaves = _shares_of_segments(places[target], flown, segment)
            (inside,) = np.nonzero(leaves > enters)
            seen = target[inside]
            by = segment[inside]
            begins = flown.begins[by] + enters[inside] * flown.seconds[by]
            seconds = (leaves - enters)[inside] * flown.seconds[by]
            chance = chances[flown.uav[by]] * problem.detectability_at(places[seen] + targets.drift * begins)
            passes = seconds * speeds[flown.uav[by]] / (2 * flown.radius[by])
            yield Exposures(seen, begins, seconds, exposure_hazard(passes, chance))


class SegmentIndex:
    """Divides the ground into blocks, and lists for each block the segments whose swath may reach it."""

    def __init__(self, segments: Segments) -> None:
        extent = max(np.ptp(segments.start.real), np.ptp(segments.start.imag))
        longest = np.abs(segments.end - segments.start).max()
        self._side = float(max(segments.radius.max(), longest / 2, extent / MAX_BLOCKS))
        self._segment, column, row = segments.blocks(segments.radius, self._side)
        self._west = int(column.min()) - 1  # An empty border takes all targets that are far away.
        self._south = int(row.min()) - 1
        self._width = int(column.max()) - self._west + 2
        self._height = int(row.max()) - self._south + 2
        self._block = (row - self._south) * self._width + column - self._west
        self._counts = np.bincount(self._block, minlength=self._width * self._height)

    def count(self, places: np.ndarray) -> int:
        """The number of `pairs`."""
        return int(self._counts.take(self._block_at(places)).sum())

    def pairs(self, places: np.ndarray) -> Iterator[tuple[Ints, Ints]]:
        """Each target, paired with every segment whose swath may cover it. They come in batches."""
        counts = self._counts
        by_block = self._segment[np.argsort(self._block, kind="stable")]
        block = self._block_at(places)
        (near,) = np.nonzero((counts > 0).take(block))
        firsts = np.cumsum(counts) - counts
        for batch in np.array_split(near, 1 + counts[block].sum() // PAIRS_IN_BATCH):
            index, number = expand(counts[block[batch]])
            yield batch[index], by_block[firsts[block[batch]][index] + number]

    def _block_at(self, places: np.ndarray) -> Ints:
        column = np.clip(places.real * (1 / self._side) - self._west, 0, self._width - 1).astype(np.int32)
        row = np.clip(places.imag * (1 / self._side) - self._south, 0, self._height - 1).astype(np.int32)
        return row * np.int32(self._width) + column


def _shares_of_segments(places: np.ndarray, segments: Segments, segment: Ints) -> tuple[Floats, Floats]:
    """As `shares_inside`, where each place has a `segment` of its own."""
    move = segments.end - segments.start
    move[np.abs(move) < LEAST_MOVE] = LEAST_MOVE
    scaled = (places - segments.start[segment]) * (1 / move)[segment]
    return chord(scaled, ((segments.radius / np.abs(move)) ** 2)[segment])


def chord(scaled: np.ndarray, squared_radius: float | Floats) -> tuple[Floats, Floats]:
    """The places and the radius are scaled so that the flight runs from 0 to 1."""
    half_chord = np.sqrt(np.maximum(squared_radius - scaled.imag**2, 0))
    return np.clip(scaled.real - half_chord, 0, 1), np.clip(scaled.real + half_chord, 0, 1)


def _block_range(start: Floats, end: Floats, reach: Floats, side: float) -> tuple[Ints, Ints]:
    first = np.floor((np.minimum(start, end) - reach) / side).astype(int)
    return first, np.floor((np.maximum(start, end) + reach) / side).astype(int) + 1
