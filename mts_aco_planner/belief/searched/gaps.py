"""Where a track does not say which way the searcher went.

A step from one fix to the next is measured against the track's own usual step. So a log with ten fixes a second and a
simplified track with one in a minute both keep their lines, and both lose their gaps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats

USUAL_QUANTILE = 0.85
"""A simplified track has several short steps at each corner, so the median would miss its long legs."""
STEPS_NEARBY = 7
"""If most of so many steps in a row are long, the log has changed its rate."""

PAUSE_FACTOR = 5
PAUSE_LIMITS = 10.0, 600.0
"""In seconds. A shorter pause is never a gap, and a longer one always is."""
SHORT_STEP = 25.0
"""In metres. Many receivers record nothing while they rest, so a pause with a shorter step is no gap."""

LEAST_JUMP = 50.0
"""In metres."""
SPEED_FACTOR = 5
TOP_SPEED = 150.0
"""In metres a second."""
LENGTH_FACTOR = 10
LEAST_STEPS = 10
"""A line without times that has fewer steps was drawn, and not recorded."""
CLOCK_TICK = 1.0
"""In seconds. Many logs round their times to this."""


class GapLimits(NamedTuple):
    """The longest step that is no gap. None means that the track's usual step decides."""

    seconds: float | None = None
    metres: float | None = None


def gaps_in(places: np.ndarray, times: Floats | None, limits: GapLimits, is_route: bool) -> Bools:
    """Which steps between `places` are gaps. A route was planned, so it has only those that `limits` ask for."""
    metres = np.abs(np.diff(places))
    seconds = None if times is None else np.diff(times)
    gaps = np.zeros(len(metres), dtype=bool)
    if limits.metres is not None:
        gaps |= metres > limits.metres
    elif not is_route:
        gaps |= _jumps(metres, seconds)
    if seconds is None:
        return gaps
    if limits.seconds is not None:
        gaps |= seconds > limits.seconds
    elif not is_route:
        gaps |= _pauses(metres, seconds)
    return gaps | (seconds < -CLOCK_TICK)


def _pauses(metres: Floats, seconds: Floats) -> Bools:
    longest = np.clip(PAUSE_FACTOR * _usual(seconds), *PAUSE_LIMITS)
    return (seconds > longest) & (metres > SHORT_STEP)


def _jumps(metres: Floats, seconds: Floats | None) -> Bools:
    if seconds is not None:
        speeds = metres / np.maximum(seconds, CLOCK_TICK)
        return (metres > LEAST_JUMP) & (speeds > np.minimum(SPEED_FACTOR * _usual(speeds), TOP_SPEED))
    if len(metres) < LEAST_STEPS:
        return np.zeros(len(metres), dtype=bool)
    return metres > np.maximum(LENGTH_FACTOR * _usual(metres), LEAST_JUMP)


def _usual(values: Floats) -> Floats:
    """For each step, what is usual in the whole track or near it, whichever is more. Zeros are repeated fixes."""
    from scipy.ndimage import median_filter

    ranked = np.sort(values[values > 0])
    if len(ranked) == 0:
        return np.zeros(len(values))
    overall = ranked[int(USUAL_QUANTILE * (len(ranked) - 1))]
    return np.maximum(median_filter(values, STEPS_NEARBY, mode="constant"), overall)
