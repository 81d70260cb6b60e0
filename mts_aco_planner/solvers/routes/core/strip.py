"""The swath model for the 16 points of a packet at once, written so that the compiler uses vector instructions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.jit import inline, vectorised
from .packets import PACKET
from .rules import Rules
from .timing import length_of

# A loaded packet has these rows of 16 numbers. They are in one flat array, so that the compiler can see that they do
# not overlap. SEEN and VALUE are the chance and the value of a find by the other legs. LEFT is the mass that the
# earlier passes of a trial have missed.
X, Y, MASS, RATE, HAZARD, VALUE, SEEN, LEFT = (np.uint64(row * PACKET) for row in range(8))
LOADED_SIZE = 8 * PACKET

ZERO, ONE = np.float32(0), np.float32(1)


class Strip(NamedTuple):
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
def strip_of(rules: Rules, flown: Any) -> Strip:
    leg = flown.end - flown.start + 1e-4
    length = length_of(leg)
    return Strip(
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
def exposure(strip: Strip, x: np.float32, y: np.float32) -> tuple[np.float32, np.float32]:
    """How long the point (x, y) is inside the disc, and the value of a find when it enters."""
    along = (x - strip.x) * strip.along_x + (y - strip.y) * strip.along_y
    across = (y - strip.y) * strip.along_x - (x - strip.x) * strip.along_y
    half_chord = np.sqrt(_larger(strip.radius_squared - across * across, ZERO))
    enters = _seconds_to(strip, along - half_chord)
    leaves = _seconds_to(strip, along + half_chord)
    return leaves - enters, _larger(strip.value - strip.value_lost * enters, ZERO)


@vectorised
def _seconds_to(strip: Strip, metres: np.float32) -> np.float32:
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
def packet_gain(loaded: np.ndarray, first: np.uint64, strip: Strip, is_untouched: bool) -> np.float32:
    gain = ZERO
    for lane in range(np.uint64(PACKET)):
        point = first + lane
        seconds, value = exposure(strip, loaded[point + X], loaded[point + Y])
        mass, left = loaded[point + MASS], loaded[point + LEFT]
        left = mass if is_untouched else left
        found = left * (ONE - _miss_chance(seconds * loaded[point + RATE]))
        loaded[point + LEFT] = left - found
        # If the other legs come sooner, they leave only a share of the point. If they come later, they lose their find.
        others_value = loaded[point + VALUE]
        gain += found * (value - loaded[point + SEEN] * (value if value < others_value else others_value))
    return gain


@vectorised
def summarise_others(loaded: np.ndarray, first: np.uint64) -> None:
    """Turn the coverage's three sums, which are loaded into HAZARD, SEEN and VALUE, into a chance and a value."""
    for lane in range(np.uint64(PACKET)):
        hazard = _larger(loaded[first + lane + HAZARD], np.float32(1e-6))
        loaded[first + lane + VALUE] /= _larger(loaded[first + lane + SEEN], np.float32(1e-6))
        loaded[first + lane + SEEN] = ONE - _miss_chance(hazard)
