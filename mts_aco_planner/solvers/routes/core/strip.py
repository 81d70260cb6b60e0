"""The swath model for the 16 points of a packet at once, written so that the compiler uses vector instructions."""

from __future__ import annotations

import numpy as np

from ...core.jit import vectorised
from .packets import PACKET
from .passes import Strip

# A loaded packet has these rows of 16 numbers. They are in one flat array, so that the compiler can see that they do
# not overlap. SEEN and VALUE are the chance and the value of a find by the other legs. LEFT is the mass that the
# earlier passes of a trial have missed.
X, Y, MASS, RATE, HAZARD, VALUE, SEEN, LEFT = (np.uint64(row * PACKET) for row in range(8))
LOADED_SIZE = 8 * PACKET

ZERO, ONE = np.float32(0), np.float32(1)


@vectorised
def exposure(strip: Strip, x: np.float32, y: np.float32) -> tuple[np.float32, np.float32]:
    """How long the point (x, y) is inside the disc, and the value of a find when it enters."""
    along = (x - strip.x) * strip.along_x + (y - strip.y) * strip.along_y
    across = (y - strip.y) * strip.along_x - (x - strip.x) * strip.along_y
    half_chord = np.sqrt(_larger(strip.radius * strip.radius - across * across, ZERO))
    enters = _seconds_to(strip, along - half_chord)
    leaves = _seconds_to(strip, along + half_chord)
    return _larger(leaves - enters, ZERO), _larger(strip.value - strip.value_lost * enters, ZERO)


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
