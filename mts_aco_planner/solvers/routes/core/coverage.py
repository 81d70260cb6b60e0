"""What the fleet's legs have seen of each sample point, and what one more leg would gain.

The gain of a leg is the mass that it finds, times the value of a find at that time, less what it takes away from legs
that come later. Only the strip under the leg is read. For each point the coverage keeps the sum of its hazards, and the
sum of hazard times value. So a leg can be taken out again, whatever the order.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, part, vectorised
from .packets import PACKET, Packets, find_packets, period_at
from .rules import Rules, value_at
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

# A loaded packet has these rows of 16 numbers. They are in one flat array, so that the compiler can see that they do
# not overlap, and uses vector instructions.
X, Y, MASS, RATE, HAZARD, VALUE, SEEN, LEFT = (np.uint64(row * PACKET) for row in range(8))
LOADED_SIZE = 8 * PACKET
MAX_LOADED = 16_384

ZERO, ONE = np.float32(0), np.float32(1)


class Coverage(NamedTuple):
    packets: Packets
    hazards: Floats
    """`[point, 2]`: the sum of the hazards, and the sum of hazard times value."""
    loaded: np.ndarray
    """Copies of the packets that have been read since the coverage last changed."""
    slot: Ints
    """For each packet, the number of its latest copy, counted over all loads."""
    trial_of_slot: Ints
    near: Ints
    counters: Ints


LOADS, FIRST_LOAD, TRIAL = range(3)


def make_passes(shape: int | tuple[int, int]) -> np.recarray:
    return np.zeros(shape, PASS).view(np.recarray)


def make_coverage(packets: Packets) -> Coverage:
    """A coverage with no legs in it."""
    memory = np.empty((MAX_LOADED + 1) * LOADED_SIZE, dtype=np.float32)
    aligned = memory[-memory.ctypes.data // memory.itemsize % PACKET :]
    slots = np.full(packets.places.shape[1] // PACKET + 1, -1)
    hazards = np.zeros((len(packets.mass), 3))
    return Coverage(packets, hazards, aligned, slots, np.zeros(MAX_LOADED, dtype=np.int64), np.zeros(len(slots) + 4, dtype=np.int64), np.zeros(16, dtype=np.int64))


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
    strip = _strip_of(rules, flown)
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
        gain += _packet_gain(coverage.loaded, slot * np.uint64(LOADED_SIZE), strip, is_untouched)
    return float(gain)


@part
def cover(rules: Rules, coverage: Coverage, flown: Any, sign: float) -> None:
    """Add the pass `flown` to the coverage with a `sign` of 1, or take it out again with -1."""
    packets = coverage.packets
    period = flown.period
    count = find_packets(packets, period, flown.start, flown.end, flown.radius, coverage.near)
    strip = _strip_of(rules, flown)
    weight = math.exp(rules.precedence * (flown.value - rules.value_lost * flown.seconds / 2))
    places = packets.places[period]
    targets = packets.target[period]
    levels = packets.detectability[period]
    hazard_rates = rules.hazard_rates[flown.uav]
    exposed = coverage.loaded
    for index in range(np.uint64(count)):
        first = np.uint64(coverage.near[index] * PACKET)
        for lane in range(np.uint64(PACKET)):
            place = places[first + lane]
            exposed[lane + X], exposed[lane + Y] = _exposure(strip, place.real, place.imag)
        for lane in range(np.uint64(PACKET)):
            hazard = sign * exposed[lane + X] * hazard_rates[levels[first + lane]]
            target = np.uint64(targets[first + lane])
            coverage.hazards[target, 0] += hazard
            coverage.hazards[target, 1] += hazard * weight
            coverage.hazards[target, 2] += hazard * weight * exposed[lane + Y]
    unload(coverage)


class _Strip(NamedTuple):
    """A pass in single precision, which fits twice as many numbers into a vector instruction."""

    x: np.float32
    y: np.float32
    along_x: np.float32
    along_y: np.float32
    length: np.float32
    radius_squared: np.float32
    lead: np.float32
    pace: np.float32
    seconds: np.float32
    value: np.float32
    value_lost: np.float32


@inline
def _strip_of(rules: Rules, flown: Any) -> _Strip:
    leg = flown.end - flown.start + 1e-4
    length = length_of(leg)
    return _Strip(
        np.float32(flown.start.real),
        np.float32(flown.start.imag),
        np.float32(leg.real / length),
        np.float32(leg.imag / length),
        np.float32(length),
        np.float32(flown.radius**2),
        np.float32(flown.lead),
        np.float32(flown.cruising / length),
        np.float32(flown.seconds),
        np.float32(flown.value),
        np.float32(rules.value_lost),
    )


@vectorised
def _exposure(strip: _Strip, x: np.float32, y: np.float32) -> tuple[np.float32, np.float32]:
    """How long the point (x, y) is inside the disc, and the value of a find when it enters."""
    along = (x - strip.x) * strip.along_x + (y - strip.y) * strip.along_y
    across = (y - strip.y) * strip.along_x - (x - strip.x) * strip.along_y
    half_chord = np.sqrt(_larger(strip.radius_squared - across * across, ZERO))
    enters = _seconds_to(strip, along - half_chord)
    leaves = _seconds_to(strip, along + half_chord)
    return leaves - enters, _larger(strip.value - strip.value_lost * enters, ZERO)


@vectorised
def _seconds_to(strip: _Strip, metres: np.float32) -> np.float32:
    seconds = strip.lead + metres * strip.pace
    seconds = seconds if metres < strip.length else strip.seconds
    return seconds if metres > ZERO else ZERO


@vectorised
def _larger(one: np.float32, other: np.float32) -> np.float32:
    return one if one > other else other


@vectorised
def _miss_chance(hazard: np.float32) -> np.float32:
    """exp(−hazard) to within 0.002, by a formula that the compiler can turn into vector instructions."""
    root = ONE + hazard * (np.float32(1 / 4) + hazard * (np.float32(1 / 32) + hazard * np.float32(1 / 384)))
    square = root * root
    return ONE / (square * square)


@vectorised
def _packet_gain(loaded: np.ndarray, first: np.uint64, strip: _Strip, is_untouched: bool) -> np.float32:
    gain = ZERO
    for lane in range(np.uint64(PACKET)):
        point = first + lane
        seconds, value = _exposure(strip, loaded[point + X], loaded[point + Y])
        mass, left = loaded[point + MASS], loaded[point + LEFT]
        left = mass if is_untouched else left
        found = left * (ONE - _miss_chance(seconds * loaded[point + RATE]))
        loaded[point + LEFT] = left - found
        # If the other legs come sooner, they leave only a share of the point. If they come later, they lose their find.
        others_value = loaded[point + VALUE]
        gain += found * (value - loaded[point + SEEN] * (value if value < others_value else others_value))
    return gain


@part
def _load(rules: Rules, coverage: Coverage, uav: int, period: int, packet: int) -> None:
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
        point = np.uint64(packet * PACKET) + lane
        target = np.uint64(packets.target[period, point])
        loaded[first + lane + X] = packets.places[period, point].real
        loaded[first + lane + Y] = packets.places[period, point].imag
        loaded[first + lane + MASS] = packets.mass[target]
        loaded[first + lane + RATE] = rules.hazard_rates[uav, packets.detectability[period, point]]
        loaded[first + lane + HAZARD] = coverage.hazards[target, 0]
        loaded[first + lane + SEEN] = coverage.hazards[target, 1]
        loaded[first + lane + VALUE] = coverage.hazards[target, 2]
    _summarise_others(loaded, first)


@vectorised
def _summarise_others(loaded: np.ndarray, first: np.uint64) -> None:
    """From the sums of a loaded packet: the chance that the legs in the coverage find each point, and their value."""
    for lane in range(np.uint64(PACKET)):
        hazard = _larger(loaded[first + lane + HAZARD], np.float32(1e-6))
        loaded[first + lane + VALUE] /= _larger(loaded[first + lane + SEEN], np.float32(1e-6))
        loaded[first + lane + SEEN] = ONE - _miss_chance(hazard)
