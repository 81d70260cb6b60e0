"""Gentle corners, which an aircraft can fly as curves without slowing down.

PX4 keeps its cruise speed through a turn of a few degrees, if the next leg is long enough. A row of such turns is a
curve. Annealing would hardly ever build one waypoint by waypoint. So the kernels time a gentle corner as if it were a
curve, and `write_curves` later puts the curve's waypoints in its place.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....model.flight import aircraft
from ....model.flight.aircraft import ACCELERATION
from ...core.jit import inline, kernel

GENTLE = 0.5
"""The cosine of the sharpest turn that may become a curve."""

sharp_corner_speed = inline(aircraft.corner_speed)


@inline
def _radius(uav: Any, turn_cosine: float, room: float) -> float:
    """The widest curve for a corner. It may use `room` metres of each leg, and miss the corner by `uav.most_stray`."""
    half_tangent = math.sqrt(max(1 - turn_cosine, 1e-12) / (1 + turn_cosine))
    return min(room / half_tangent, 2 * uav.most_stray / half_tangent**2)


@inline
def curve_speed(uav: Any, turn_cosine: float, room: float) -> float:
    """The speed in a sharp corner that would lose as much time as the best curve. It is 0 or less if no curve fits."""
    if turn_cosine < GENTLE or uav.most_stray == 0:
        return 0.0
    share = _radius(uav, turn_cosine, room) / uav.curve_radius
    if share >= 1:
        return uav.speed
    # A tighter curve is slower. Each metre takes longer by this share, which is a fit to PX4's two rules.
    slower = 0.3 * (1 - share) / math.sqrt(share)
    length = share * uav.curve_radius * math.sqrt(2 * (1 - turn_cosine))
    return uav.speed - math.sqrt(ACCELERATION * length * slower + (uav.speed * slower / (1 + slower)) ** 2)


@inline
def turn_between(leg_in: complex, leg_out: complex) -> float:
    """The change of heading in radians. A left turn is positive."""
    turn = leg_out * leg_in.conjugate()
    return math.atan2(turn.imag, turn.real)


@inline
def write_arc(corner: complex, heading: complex, turn: float, radius: float, places: np.ndarray) -> None:
    """Fill `places` with equal turns along a circle that touches both legs of `corner`. `heading` has length 1."""
    step = turn / len(places)
    half_leg = radius * math.tan(abs(step) / 2)
    place = corner - heading * (radius * math.tan(abs(turn) / 2) - half_leg)
    for index in range(len(places)):
        places[index] = place
        heading *= complex(math.cos(step), math.sin(step))
        place += 2 * half_leg * heading


@kernel
def write_curves(uavs: np.recarray, uav: int, places: np.ndarray, curved: np.ndarray) -> int:
    """Copy a route to `curved`, with a curve for each corner where that is faster. Returns the number of waypoints."""
    count = 0
    for index in range(len(places)):
        number = 1
        if uavs[uav].committed <= index < len(places) - 1:
            leg_in = places[index] - places[index - 1]
            leg_out = places[index + 1] - places[index]
            number, radius = _curve_for(uavs[uav], leg_in, leg_out)
            if number > 1 and count + number + len(places) - index <= len(curved):
                arc = curved[count : count + number]
                write_arc(places[index], leg_in / abs(leg_in), turn_between(leg_in, leg_out), radius, arc)
                count += number
                continue
        curved[count] = places[index]
        count += 1
    return count


@inline
def _curve_for(uav: Any, leg_in: complex, leg_out: complex) -> tuple[int, float]:
    """The number of waypoints and the radius of the best curve. The number is 1 if the sharp corner is as fast."""
    turn = abs(turn_between(leg_in, leg_out))
    room = min(abs(leg_in), abs(leg_out)) / 2
    sharp_speed = sharp_corner_speed(math.cos(turn), abs(leg_out), uav.acceptance_radius)
    if not (room > 0 and turn > 0 and curve_speed(uav, math.cos(turn), room) > sharp_speed):
        return 1, 0.0
    radius = _radius(uav, math.cos(turn), room)
    at_cruise_speed = turn * uav.curve_radius / uav.curve_leg
    number = math.ceil(at_cruise_speed - 0.1)
    if radius * turn < number * uav.curve_leg:
        # At a lower speed each turn may be sharper. The power follows from the fit in `curve_speed`.
        number = int(at_cruise_speed * min(radius / uav.curve_radius, 1.0) ** 0.58 + 0.6)
    return number, min(radius, number * uav.curve_leg / turn)
