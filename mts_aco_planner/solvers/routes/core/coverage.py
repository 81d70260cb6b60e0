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
from .packets import PACKET, Packets, find_packets
from .passes import Strip, middle_value, periods_of, strip_of
from .rules import Rules
from .strip import (
    HAZARD,
    LEFT,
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
    summarise_others,
)

MAX_LOADED = 16_384


class Coverage(NamedTuple):
    packets: Packets
    hazards: Floats
    """`[point, 3]`: the sums over all passes of hazard, of hazard × weight, and of hazard × weight × value."""
    loaded: np.ndarray
    """Copies of the packets that have been read since the coverage last changed."""
    slot: Ints
    """`[period, packet]`: the number of its latest copy, counted over all loads."""
    trial_of_slot: Ints
    """For each copy, the last trial that touched it."""
    trial_of_point: Ints
    left_of_point: np.ndarray
    """Only for points that move: the last trial that touched each, and the mass that it left."""
    near: Ints
    """Working memory for the packets near one pass."""
    counters: Ints


LOADS, FIRST_LOAD, TRIAL = range(3)


def make_coverage(packets: Packets) -> Coverage:
    """A coverage with no legs in it."""
    memory = np.empty((MAX_LOADED + 1) * LOADED_SIZE, dtype=np.float32)
    count = packets.places.shape[1] // PACKET + 1
    periods = len(packets.first)
    moving_points = len(packets.mass) if periods > 1 else 0
    return Coverage(
        packets=packets,
        hazards=np.zeros((len(packets.mass), 3)),
        loaded=memory[-memory.ctypes.data // memory.itemsize % PACKET :],  # It begins at the edge of a cache line.
        slot=np.full((periods, count), -1),
        trial_of_slot=np.zeros(MAX_LOADED, dtype=np.int64),
        trial_of_point=np.zeros(moving_points, dtype=np.int64),
        left_of_point=np.zeros(moving_points, dtype=np.float32),
        near=np.zeros(count + 4, dtype=np.int64),
        counters=np.zeros(16, dtype=np.int64),
    )


@inline
def unload(coverage: Coverage) -> None:
    """Forget the copies of packets. They hold for one UAV, and until the coverage changes."""
    coverage.counters[FIRST_LOAD] = coverage.counters[LOADS]


@inline
def begin_trial(coverage: Coverage) -> None:
    """The passes of one trial are scored in the order of time, and each finds only what the earlier ones have left."""
    coverage.counters[TRIAL] += 1


@part
def gain_of(rules: Rules, coverage: Coverage, flown: Any) -> float:
    """What the pass `flown` adds to the coverage, and to the earlier passes of this trial."""
    counters = coverage.counters
    trial = counters[TRIAL]
    gain = ZERO
    for period in periods_of(coverage.packets, flown):
        strip = strip_of(rules, coverage.packets, flown, period)
        slots = coverage.slot[period]
        for index in range(_find_packets(coverage, period, strip)):
            packet = np.uint64(coverage.near[index])
            if slots[packet] < counters[FIRST_LOAD]:
                _load(rules, coverage, flown.uav, period, packet)
            slot = np.uint64(slots[packet] - counters[FIRST_LOAD])
            first = slot * np.uint64(LOADED_SIZE)
            if len(coverage.slot) > 1:
                gain += _moving_packet_gain(coverage, period, packet, first, strip)
            else:
                gain += packet_gain(coverage.loaded, first, strip, coverage.trial_of_slot[slot] != trial)
                coverage.trial_of_slot[slot] = trial
    return float(gain)


@inline
def _moving_packet_gain(
    coverage: Coverage, period: int, packet: np.uint64, first: np.uint64, strip: Strip
) -> np.float32:
    """A point that moves is in another packet in each period. So what is left of it is kept by its number."""
    loaded = coverage.loaded
    trial = coverage.counters[TRIAL]
    targets = coverage.packets.target[period, packet * np.uint64(PACKET) :]
    for lane in range(np.uint64(PACKET)):
        target = np.uint64(targets[lane])
        mass, left = loaded[first + lane + MASS], coverage.left_of_point[target]
        loaded[first + lane + LEFT] = left if coverage.trial_of_point[target] == trial else mass
    gain = packet_gain(loaded, first, strip, False)
    for lane in range(np.uint64(PACKET)):
        target = np.uint64(targets[lane])
        coverage.left_of_point[target] = loaded[first + lane + LEFT]
        coverage.trial_of_point[target] = trial
    return gain


@part
def cover(rules: Rules, coverage: Coverage, flown: Any, sign: float) -> None:
    """Add the pass `flown` to the coverage with a `sign` of 1, or take it out again with -1."""
    packets = coverage.packets
    weight = math.exp(rules.precedence * middle_value(rules, flown))
    hazard_rates = rules.hazard_rates[flown.uav]
    exposed = coverage.loaded  # The copies are out of date anyway, so two rows serve for seconds and values.
    for period in periods_of(packets, flown):
        strip = strip_of(rules, packets, flown, period)
        places = packets.places[period]
        targets = packets.target[period]
        levels = packets.detectability[period]
        for index in range(_find_packets(coverage, period, strip)):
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
def _find_packets(coverage: Coverage, period: int, strip: Strip) -> np.uint64:
    start = complex(np.float64(strip.x), np.float64(strip.y))
    end = start + complex(strip.length * strip.along_x, strip.length * strip.along_y)
    return np.uint64(find_packets(coverage.packets, period, start, end, np.float64(strip.radius), coverage.near))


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
    coverage.slot[period, packet] = counters[LOADS]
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
