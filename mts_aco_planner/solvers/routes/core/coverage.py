"""What the fleet's legs have seen of each sample point, and what one more leg would gain.

The gain of a leg is the mass that it finds, times the value of a find at that time, less what it takes away from legs
that come later. Only the strip under the leg is read. For each point the coverage keeps only sums over the legs
that have seen it, so a leg can be taken out again at any time. The sums give the chance that the point is found, and
about the value of that find.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, part
from ...core.rng import random_below
from .packets import PACKET, Packets, find_packets, period_at
from .rules import Rules, value_at
from .strip import (
    HAZARD,
    LOADED_SIZE,
    MASS,
    RATE,
    SEEN,
    VALUE,
    ZERO,
    X,
    Y,
    exposure,
    packet_gain,
    strip_of,
    summarise_others,
)
from .timing import length_of, peak_speed, seconds_lost

PASS = np.dtype(
    [
        ("start", complex),
        ("end", complex),
        ("radius", float),
        ("seconds", float),
        ("lead", float),  # the seconds that are lost to speeding up, which count as spent at the start
        ("cruising", float),  # the seconds that the leg would take at its peak speed
        ("value", float),  # of a find at the start
        ("period", np.int64),
        ("uav", np.int64),
        ("found", float),  # the mass that it found when it was added to the coverage
    ],
    align=True,
)
"""A leg as the sensor flies it, in the drifting frame."""

MAX_LOADED = 16_384


class Coverage(NamedTuple):
    packets: Packets
    hazards: Floats
    """`[point, 3]`: the sums over all passes of hazard, of hazard × weight, and of hazard × weight × value."""
    loaded: np.ndarray
    """Copies of the packets that have been read since the coverage last changed."""
    slot: Ints
    """For each packet, the number of its latest copy, counted over all loads."""
    trial_of_slot: Ints
    """For each copy, the last trial that touched it."""
    near: Ints
    """Working memory for the packets near one pass."""
    counters: Ints


LOADS, FIRST_LOAD, TRIAL = range(3)


def make_passes(shape: int | tuple[int, int]) -> np.recarray:
    return np.zeros(shape, PASS).view(np.recarray)


def make_coverage(packets: Packets) -> Coverage:
    """A coverage with no legs in it."""
    memory = np.empty((MAX_LOADED + 1) * LOADED_SIZE, dtype=np.float32)
    count = packets.places.shape[1] // PACKET + 1
    return Coverage(
        packets=packets,
        hazards=np.zeros((len(packets.mass), 3)),
        loaded=memory[-memory.ctypes.data // memory.itemsize % PACKET :],  # It begins at the edge of a cache line.
        slot=np.full(count, -1),
        trial_of_slot=np.zeros(MAX_LOADED, dtype=np.int64),
        near=np.zeros(count + 4, dtype=np.int64),
        counters=np.zeros(16, dtype=np.int64),
    )


@inline
def describe_pass(
    rules: Rules, uav: int, places: np.ndarray, speeds: Floats, arrivals: Floats, leg: int, period: int, flown: Any
) -> None:
    """Write into the record `flown` how `leg` of a timed route is flown."""
    length = length_of(places[leg + 1] - places[leg])
    peak = peak_speed(length, speeds[leg], speeds[leg + 1], rules.uavs[uav].speed)
    flown.start = places[leg] - rules.drift * arrivals[leg]
    flown.end = places[leg + 1] - rules.drift * arrivals[leg + 1]
    flown.uav = uav
    flown.radius = rules.uavs[uav].radius
    flown.seconds = arrivals[leg + 1] - arrivals[leg]
    flown.lead = seconds_lost(speeds[leg], peak)
    flown.cruising = length / peak
    flown.value = value_at(rules, arrivals[leg])
    flown.period = period


@inline
def period_between(coverage: Coverage, first_second: float, last_second: float) -> int:
    return period_at(coverage.packets, (first_second + last_second) / 2)


@inline
def unload(coverage: Coverage) -> None:
    """Forget the copies of packets. They hold for one UAV and one period, and until the coverage changes."""
    coverage.counters[FIRST_LOAD] = coverage.counters[LOADS]


@inline
def begin_trial(coverage: Coverage) -> None:
    """The passes of one trial are scored in the order of time, and each finds only what the earlier ones have left."""
    coverage.counters[TRIAL] += 1


@part
def gain_of(rules: Rules, coverage: Coverage, flown: Any) -> float:
    """What the pass `flown` adds to the coverage, and to the earlier passes of this trial."""
    count = find_packets(coverage.packets, flown.period, flown.start, flown.end, flown.radius, coverage.near)
    strip = strip_of(rules, flown)
    counters = coverage.counters
    trial = counters[TRIAL]
    gain = ZERO
    for index in range(np.uint64(count)):
        packet = np.uint64(coverage.near[index])
        if coverage.slot[packet] < counters[FIRST_LOAD]:
            _load(rules, coverage, flown.uav, flown.period, packet)
        slot = np.uint64(coverage.slot[packet] - counters[FIRST_LOAD])
        is_untouched = coverage.trial_of_slot[slot] != trial
        coverage.trial_of_slot[slot] = trial
        gain += packet_gain(coverage.loaded, slot * np.uint64(LOADED_SIZE), strip, is_untouched)
    return float(gain)


@part
def cover(rules: Rules, coverage: Coverage, flown: Any, sign: float) -> None:
    """Add the pass `flown` to the coverage with a `sign` of 1, or take it out again with -1."""
    packets = coverage.packets
    period = flown.period
    count = find_packets(packets, period, flown.start, flown.end, flown.radius, coverage.near)
    strip = strip_of(rules, flown)
    weight = math.exp(rules.precedence * (flown.value - rules.value_lost * flown.seconds / 2))
    places = packets.places[period]
    targets = packets.target[period]
    levels = packets.detectability[period]
    hazard_rates = rules.hazard_rates[flown.uav]
    exposed = coverage.loaded  # The copies are out of date anyway, so two rows serve for seconds and values.
    for index in range(np.uint64(count)):
        first = np.uint64(coverage.near[index] * PACKET)
        for lane in range(np.uint64(PACKET)):
            place = places[first + lane]
            exposed[lane + X], exposed[lane + Y] = exposure(strip, place.real, place.imag)
        for lane in range(np.uint64(PACKET)):
            hazard = sign * exposed[lane + X] * hazard_rates[levels[first + lane]]
            target = np.uint64(targets[first + lane])
            coverage.hazards[target, 0] += hazard
            coverage.hazards[target, 1] += hazard * weight
            coverage.hazards[target, 2] += hazard * weight * exposed[lane + Y]
    unload(coverage)


@inline
def has_loaded(coverage: Coverage) -> bool:
    return coverage.counters[LOADS] > coverage.counters[FIRST_LOAD]


@inline
def unseen_place(coverage: Coverage, rng: Ints) -> complex:
    """Of a dozen random points near the latest passes, the one with the most mass left. A packet must be loaded."""
    loaded = coverage.loaded
    slots = coverage.counters[LOADS] - coverage.counters[FIRST_LOAD]
    place = 0j
    most = -1.0
    for _ in range(12):
        slot, lane = divmod(random_below(rng, slots * PACKET), PACKET)
        point = np.uint64(slot * LOADED_SIZE + lane)
        left = loaded[point + MASS] * loaded[point + RATE] * (1 - loaded[point + SEEN])
        if left > most:
            most = left
            place = complex(loaded[point + X], loaded[point + Y])
    return place


@part
def _load(rules: Rules, coverage: Coverage, uav: int, period: int, packet: np.uint64) -> None:
    counters = coverage.counters
    if counters[LOADS] - counters[FIRST_LOAD] == MAX_LOADED:
        unload(coverage)
    slot = counters[LOADS] - counters[FIRST_LOAD]
    coverage.slot[packet] = counters[LOADS]
    coverage.trial_of_slot[slot] = -1
    counters[LOADS] += 1
    packets = coverage.packets
    loaded = coverage.loaded
    first = np.uint64(slot * LOADED_SIZE)
    for lane in range(np.uint64(PACKET)):
        point = packet * np.uint64(PACKET) + lane
        target = np.uint64(packets.target[period, point])
        loaded[first + lane + X] = packets.places[period, point].real
        loaded[first + lane + Y] = packets.places[period, point].imag
        loaded[first + lane + MASS] = packets.mass[target]
        loaded[first + lane + RATE] = rules.hazard_rates[uav, packets.detectability[period, point]]
        loaded[first + lane + HAZARD] = coverage.hazards[target, 0]
        loaded[first + lane + SEEN] = coverage.hazards[target, 1]
        loaded[first + lane + VALUE] = coverage.hazards[target, 2]
    summarise_others(loaded, first)
