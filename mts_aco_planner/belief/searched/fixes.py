"""From the fixes of a track to the legs that count as searched."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Sensor
from ...model.arrays import Bools, Floats
from .gaps import GapLimits, gaps_in
from .jitter import corners, moved_fixes, smoothed
from .legs import TrackLegs
from .pace import even_times, slowness

TOLERANCE = 0.02
"""Of the sensor's radius. Straight runs are merged to within this."""
LEAST_GAP = 1.0
"""In metres. Two segments that are nearer than this leave out nothing."""
REST_SECONDS = 30.0


class Fixes(NamedTuple):
    places: np.ndarray
    """x + iy in the grid frame. NaN stands between two segments, and for a lost fix."""
    times: Floats | None
    """In seconds, from any moment."""
    is_route: bool
    """Whether it was planned or typed, and so has neither noise nor gaps of its own."""


class Counted(NamedTuple):
    legs: TrackLegs
    gaps: int
    gap_metres: float
    """The length of the gaps that the limits made, without those that the file marks."""


def counted(fixes: Fixes, sensor: Sensor, limits: GapLimits, cruise_speed: float) -> Counted:
    """What a `sensor` has searched along `fixes`.

    A leg counts by its length, so one pass is one pass at any usual speed, and a rest adds nothing. An aircraft's leg
    counts for more if it was slower than usual, and than the `cruise_speed`.
    """
    (known,) = np.nonzero(np.isfinite(fixes.places))
    places = fixes.places[known]
    times = np.zeros(len(known)) if fixes.times is None else fixes.times[known]
    is_marked = np.diff(known) > 1
    is_gap = is_marked | gaps_in(places, None if fixes.times is None else times, limits, fixes.is_route)
    ends = np.flatnonzero(is_gap) + 1
    runs = [run for run in zip(np.split(places, ends), np.split(times, ends), strict=True) if len(run[0]) > 1]
    legs = TrackLegs.joined([_legs(*run, sensor, fixes.is_route) for run in runs])
    if legs.size:
        legs = legs._replace(passes=legs.passes * slowness(legs.lengths, legs.ends - legs.begins, cruise_speed))
    metres = np.abs(np.diff(places))
    return Counted(legs, _count_runs(is_gap & (metres > LEAST_GAP)), float(metres[is_gap & ~is_marked].sum()))


def _legs(places: np.ndarray, times: Floats, sensor: Sensor, is_route: bool) -> TrackLegs:
    times = even_times(times)
    departures = times
    if not is_route:
        places, times, departures = _without_noise(places, times, TOLERANCE * sensor.radius)
    metres = np.abs(np.diff(places))
    radius = np.full(len(metres), sensor.radius)
    chance = np.full(len(metres), sensor.detection_probability)
    legs = TrackLegs(places[:-1], places[1:], departures[:-1], times[1:], radius, chance, metres / (2 * radius))
    return legs.rows(metres > 0)


def _without_noise(places: np.ndarray, times: Floats, tolerance: float) -> tuple[np.ndarray, Floats, Floats]:
    """The corners of the track, and when the searcher reached and left each. What drifts by in a rest is not seen."""
    places, spreads = smoothed(places)
    moved = moved_fixes(places, spreads)
    arrivals = times[moved]
    last_seen = np.append(times[moved[1:] - 1], times[-1])
    departures = np.where(last_seen - arrivals > REST_SECONDS, last_seen, arrivals)
    rests = np.flatnonzero(departures > arrivals)
    kept = np.union1d(corners(places[moved], arrivals, tolerance), rests)
    return places[moved][kept], arrivals[kept], departures[kept]


def _count_runs(marks: Bools) -> int:
    """A wrong fix makes a jump out and a jump back, and those are one gap."""
    return int(np.count_nonzero(np.diff(marks.astype(int), prepend=0) > 0))
