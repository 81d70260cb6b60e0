"""A pass is a leg as the sensor flies it, in the drifting frame. A strip is the part of it that lies in one period."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats
from ...core.jit import inline
from .packets import Packets, period_at
from .rules import Rules, value_at
from .timing import leg_seconds, length_of, peak_speed, seconds_lost

PASS = np.dtype(
    [
        ("uav", np.int64),
        ("start", complex),
        ("end", complex),
        ("begins", float),
        ("seconds", float),
        ("lead", float),  # the seconds that are lost to speeding up, which count as spent at the start
        ("cruising", float),  # the seconds that the leg would take without its changes of speed at the ends
        ("found", float),  # the mass that it found when it was added to the coverage
    ],
    align=True,
)


class Strip(NamedTuple):
    """It is in single precision, which fits twice as many numbers into a vector instruction."""

    x: np.float32
    y: np.float32
    along_x: np.float32
    along_y: np.float32
    length: np.float32
    radius: np.float32
    lead: np.float32
    pace: np.float32
    """In seconds for each metre."""
    seconds: np.float32
    value: np.float32
    """Of a find at its start."""
    value_lost: np.float32


def make_passes(shape: int | tuple[int, int]) -> np.recarray:
    return np.zeros(shape, PASS).view(np.recarray)


@inline
def describe_pass(
    rules: Rules, uav: int, places: np.ndarray, speeds: Floats, arrivals: Floats, leg: int, flown: Any
) -> None:
    """Write into the record `flown` how `leg` of a timed route is flown."""
    length = length_of(places[leg + 1] - places[leg])
    peak = peak_speed(length, speeds[leg], speeds[leg + 1], rules.uavs[uav].speed)
    flown.uav = uav
    flown.start = places[leg] - rules.drift * arrivals[leg]
    flown.end = places[leg + 1] - rules.drift * arrivals[leg + 1]
    flown.begins = arrivals[leg]
    flown.seconds = arrivals[leg + 1] - arrivals[leg]
    flown.lead = seconds_lost(speeds[leg], peak)
    flown.cruising = length / peak
    if len(rules.relief.elevations):
        flown.cruising += max(flown.seconds - leg_seconds(rules.uavs[uav], length, speeds[leg], speeds[leg + 1]), 0.0)


@inline
def middle_value(rules: Rules, flown: Any) -> float:
    """The value of a find half way through a pass."""
    return value_at(rules, flown.begins + flown.seconds / 2)


@inline
def periods_of(packets: Packets, flown: Any) -> range:
    if len(packets.first) == 1:
        return range(1)
    return range(period_at(packets, flown.begins), period_at(packets, flown.begins + flown.seconds) + 1)


@inline
def strip_of(rules: Rules, packets: Packets, flown: Any, period: int) -> Strip:
    leg = flown.end - flown.start + 1e-4
    length = length_of(leg)
    along = leg * (1 / length)
    pace = flown.cruising / length
    begins = 0.0
    ends = flown.seconds
    first_metre = 0.0
    if len(packets.first) > 1:
        begins = max(period * packets.period_seconds - flown.begins, 0.0)
        if period < len(packets.first) - 1:
            ends = min((period + 1) * packets.period_seconds - flown.begins, ends)
        first_metre = min(max((begins - flown.lead) / pace, 0.0), length)
        length = min(max((ends - flown.lead) / pace, 0.0), length) - first_metre
    start = flown.start + along * first_metre
    return Strip(
        np.float32(start.real),
        np.float32(start.imag),
        np.float32(along.real),
        np.float32(along.imag),
        np.float32(length),
        np.float32(rules.uavs[flown.uav].radius),
        np.float32(min(max(flown.lead - begins, 0.0), ends - begins)),
        np.float32(pace),
        np.float32(ends - begins),
        np.float32(value_at(rules, flown.begins + begins)),
        np.float32(rules.value_lost),
    )
