"""When PX4 reaches each waypoint in its Mission mode, with its default parameters.

A plan's times assume one even acceleration, which the solvers can compute quickly and a node can steer a vehicle along.
Left to itself, PX4 accelerates harder, brakes earlier, and does not speed up while it turns.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model.arrays import Floats
from ...model.flight.aircraft import corner_speed
from .routes import Leg

TURN_COSINE = 0.98  # For a change of heading with a smaller cosine, PX4 counts as turning.

# These are fitted to flights of PX4.
ACCELERATION = 2.0  # m/s²
TURN_SECONDS = 1.9  # For this long after a turn, the speed does not rise.
BRAKING_LAG = 1.9  # metres
SWERVE = 1.8  # A right angle adds this many acceptance radii to the way, because PX4 steers back onto the next leg.
SLOWDOWN = 1.01  # PX4 lets its setpoint wait for the vehicle.

BRAKING = 3.0  # m/s², MPC_ACC_HOR
BRAKING_DELAY = 0.75  # Seconds that the limit on jerk, MPC_JERK_AUTO, needs to reach that.
MOST_DEVIATION = 1.0  # Metres above or below its line that PX4 may get by entering a slope too fast.

# A leg is cut into pieces that are shortest at its ends, where the speed changes.
_EDGES = (1 - np.cos(np.linspace(0, math.pi, 41))) / 2
_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_SHARES = np.diff(_EDGES)


def arrivals(legs: Sequence[Leg], acceptance_radius: float) -> list[float]:
    """The second at which PX4 comes within the acceptance radius of the end of each leg. The first has no length."""
    steps = np.diff([leg.end for leg in legs], axis=0)
    lengths = np.hypot(*steps.T)
    turn_cosines = (steps[:-1] * steps[1:]).sum(axis=1) / (lengths[:-1] * lengths[1:])
    corner_speeds = [*corner_speed(turn_cosines, lengths[1:], acceptance_radius), 0.0]

    times = [0.0]
    place = legs[0].end
    speed = 0.0
    for before, leg, turn_cosine, corner in zip(legs, legs[1:], [1.0, *turn_cosines], corner_speeds, strict=False):
        distance = math.dist(place, leg.end)
        metres = max(distance - acceptance_radius, 0.0)
        seconds = before.hold + SWERVE * acceptance_radius * (1 - turn_cosine) / leg.speed
        if metres:
            entry_speed = 0.0 if before.hold else speed
            rising = _rising_speeds(metres * _MIDDLES, entry_speed, is_turning=turn_cosine < TURN_COSINE)
            braking = _braking_speeds(distance - metres * _MIDDLES, 0.0 if leg.hold else min(corner, leg.speed))
            speeds = np.minimum(np.minimum(rising, braking), leg.speed)
            seconds += SLOWDOWN * float((metres * _SHARES / speeds).sum())
            place = place + (leg.end - place) * metres / distance
            speed = float(speeds[-1])
        times.append(times[-1] + float(seconds))
    return times


def braking_leg(flown: Sequence[Leg], leg: Leg, acceptance_radius: float) -> list[Leg]:
    """The first metres of a steep `leg` as a leg of their own, if PX4 would else enter it too fast after `flown`.

    PX4 brakes for a lower speed only once it is on the leg, and so leaves the line. But it passes a waypoint slowly
    enough to stop at the next one. A short first leg thus makes it brake in time.
    """
    before = flown[-1]
    if len(flown) == 1 or before.hold:
        return []
    incoming, outgoing = before.end - flown[-2].end, leg.end - before.end
    length = math.hypot(*outgoing)
    turn_cosine = incoming @ outgoing / (math.hypot(*incoming) * length)
    excess = max(min(before.speed, corner_speed(turn_cosine, length, acceptance_radius)) - leg.speed, 0)
    rise = leg.elevation - before.elevation
    deviation = abs(rise) / length * excess * (excess / BRAKING + BRAKING_DELAY) / 2
    stopping_distance = (leg.speed**2 + 9 * leg.speed) / 6
    share = max(stopping_distance, 1.1 * acceptance_radius) / length  # Before a shorter leg, PX4 would stop.
    if deviation <= MOST_DEVIATION or share > 1 / 2:
        return []
    return [Leg(before.end + share * outgoing, leg.speed, elevation=before.elevation + share * rise)]


def _rising_speeds(metres_flown: Floats, entry_speed: float, is_turning: bool) -> Floats:
    turning_metres = TURN_SECONDS * entry_speed if is_turning else 0.0
    return np.sqrt(entry_speed**2 + 2 * ACCELERATION * np.maximum(metres_flown - turning_metres, 0))


def _braking_speeds(metres_left: Floats, exit_speed: float) -> Floats:
    """PX4 brakes along v² + 9v = 6d + v_exit²."""
    return np.maximum(np.sqrt(20.25 + 6 * (metres_left + BRAKING_LAG) + exit_speed**2) - 4.5, exit_speed)
