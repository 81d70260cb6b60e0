"""How the pace of a searcher counts. In the swath model, an aircraft sees more where it slows down, as in a corner."""

from __future__ import annotations

import numpy as np

from ...model import Aircraft
from ...model.arrays import Floats
from ...model.flight.trajectory import fly

FASTEST_WALK = 2.5
"""In metres a second. A walker slows down where the ground is hard, and sees no more for that."""
STEADY = 1.25
"""Speeds that are within this factor differ by the errors of the fixes."""
MOST_PASSES = 3.0
"""However slow a leg is, it counts for no more passes than this. So a hover adds little."""
TICK = 1.0
"""In seconds."""


def slowness(metres: Floats, seconds: Floats, cruise_speed: float) -> Floats:
    """For how many passes each leg counts. One at the searcher's usual speed, or at `cruise_speed` or more, is one."""
    speeds = metres / np.maximum(seconds, 1e-9)
    order = np.argsort(speeds)
    usual = speeds[order[np.searchsorted(np.cumsum(metres[order]), metres.sum() / 2)]]
    if usual <= FASTEST_WALK:
        return np.ones(len(metres))
    ratios = min(usual, cruise_speed) / speeds
    return np.where(ratios > STEADY, np.minimum(ratios, MOST_PASSES), 1.0)


def even_times(times: Floats) -> Floats:
    """`times` that never fall. Fixes that share a time, because it was rounded, are spread up to the next time."""
    times = np.maximum.accumulate(times)
    (changes,) = np.nonzero(np.diff(times, prepend=-np.inf))
    return np.minimum(np.interp(np.arange(len(times)), changes, times[changes]), times + TICK)


def as_flown(waypoints: np.ndarray, times: Floats | None, aircraft: Aircraft) -> tuple[np.ndarray, Floats]:
    """The places and the times of a log of `aircraft` on a mission. It keeps the first and the last of its `times`."""
    flight = fly(np.column_stack([waypoints.real, waypoints.imag]), aircraft)
    ticks = np.union1d(np.arange(0, flight.seconds, TICK), flight.arrivals)
    places = flight.place_at(ticks) @ [1, 1j]
    return places, ticks if times is None else np.interp(ticks, [0, flight.seconds], times[[0, -1]])
