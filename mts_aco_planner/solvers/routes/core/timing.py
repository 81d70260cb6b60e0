"""The flight model of `model.flight`, one leg at a time.

Here the speed at a waypoint depends only on the two legs that meet there, so a change to a route has a local effect. In
the model, a leg that is too short for its change of speed slows the aircraft down at other waypoints too. Such a leg is
charged some extra time instead, which is a little more than it really costs.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....model.arrays import Floats
from ....model.flight import aircraft
from ....model.flight.aircraft import ACCELERATION
from ...core.jit import inline, part
from .curves import curve_speed, sharp_corner_speed
from .relief import Relief, slope_delay

peak_speed = inline(aircraft.peak_speed)


@inline
def length_of(leg: complex) -> float:
    """The same as `abs`, but faster, and never 0."""
    return math.sqrt(leg.real * leg.real + leg.imag * leg.imag + 1e-12)


@inline
def corner_speed(uav: Any, leg_in: complex, leg_out: complex) -> float:
    length_out = length_of(leg_out)
    length_in = length_of(leg_in)
    turn_cosine = (leg_in.real * leg_out.real + leg_in.imag * leg_out.imag) / (length_in * length_out)
    sharp = sharp_corner_speed(turn_cosine, length_out, uav.acceptance_radius)
    return min(max(sharp, curve_speed(uav, turn_cosine, min(length_in, length_out) / 2)), uav.speed)


@inline
def seconds_lost(speed: float, peak: float) -> float:
    """How much longer it takes to change between `speed` and `peak` than to fly the same distance at `peak`."""
    return (peak - speed) ** 2 / (2 * ACCELERATION * peak)


@inline
def leg_seconds(uav: Any, length: float, entry_speed: float, exit_speed: float) -> float:
    peak = peak_speed(length, entry_speed, exit_speed, uav.speed)
    too_fast = max(max(entry_speed, exit_speed) - peak, 0.0)
    return (
        length / peak + seconds_lost(entry_speed, peak) + seconds_lost(exit_speed, peak) + too_fast / (2 * ACCELERATION)
    )


@inline
def metres_after(uav: Any, length: float, entry_speed: float, exit_speed: float, seconds: float, total: float) -> float:
    """How far along a leg the aircraft is after `seconds`, of the `total` that the leg takes.

    The time that is lost to slopes counts as spread over the whole leg.
    """
    peak = peak_speed(length, entry_speed, exit_speed, uav.speed)
    level_total = leg_seconds(uav, length, entry_speed, exit_speed)
    seconds *= min(level_total / max(total, 1e-9), 1.0)
    left = min(level_total, total) - seconds
    if entry_speed + ACCELERATION * seconds < peak:
        return seconds * (entry_speed + ACCELERATION * seconds / 2)
    if exit_speed + ACCELERATION * left < peak:
        return length - left * (exit_speed + ACCELERATION * left / 2)
    return peak * (seconds - seconds_lost(entry_speed, peak))


@part
def time_legs(relief: Relief, uav: Any, places: np.ndarray, speeds: Floats, arrivals: Floats, count: int) -> float:
    """Fill in the speeds and the arrivals of `count` waypoints, and return the length of their legs.

    The first arrival, the first speed and the last speed must be given.
    """
    metres = 0.0
    for index in range(1, count):
        leg = places[index] - places[index - 1]
        if index < count - 1:
            speeds[index] = corner_speed(uav, leg, places[index + 1] - places[index])
        seconds = leg_seconds(uav, length_of(leg), speeds[index - 1], speeds[index])
        arrivals[index] = arrivals[index - 1] + seconds + slope_delay(relief, uav, places[index - 1], places[index])
        metres += length_of(leg)
    return metres
