"""How long PX4 takes to climb to a mission's altitude and to land from it, with its default parameters."""

from __future__ import annotations

import math

TAKEOFF_SPEED = 1.5  # MPC_TKO_SPEED
CLIMB_SPEED = 3.0  # MPC_Z_V_AUTO_UP
DESCENT_SPEED = 1.5  # MPC_Z_VEL_MAX_DN
LANDING_SPEED = 0.7  # MPC_LAND_SPEED
FAST_HEIGHT = 10.0  # MPC_LAND_ALT1
SLOW_HEIGHT = 5.0  # MPC_LAND_ALT2
RETURN_HEIGHT = 30.0  # RTL_RETURN_ALT
NEAR_HOME = 10.0  # RTL_MIN_DIST

# These are fitted to flights of PX4.
LIFT_OFF = 5.0  # Seconds to spin up the motors, to leave the ground, and to level off.
TOUCHDOWN = 7.0  # Seconds to begin the descent, and to detect the ground.
SPEED_CHANGE = 4.5  # Seconds lost in changing to the fast speed and back,
SPEED_CHANGE_METRES = 15.0  # of which all are lost in this many metres above the fast height.


def takeoff_seconds(altitude: float, climb_rate: float = CLIMB_SPEED) -> float:
    """From arming until the UAV is `altitude` metres above its start."""
    first_metres = min(altitude, FAST_HEIGHT) / min(TAKEOFF_SPEED, climb_rate)
    return LIFT_OFF + first_metres + _fast_seconds(altitude, climb_rate)


def landing_seconds(altitude: float, acceptance_radius: float, descent_rate: float = DESCENT_SPEED) -> float:
    """From the last waypoint, which is `altitude` metres above home, until PX4 reports that it has landed.

    The return to launch begins `acceptance_radius` metres from home. From a low altitude, it climbs first.
    """
    least_height = RETURN_HEIGHT if acceptance_radius > NEAR_HOME else acceptance_radius
    height = max(altitude, least_height)
    climb = (height - altitude) / CLIMB_SPEED
    slowing = _slowing_seconds(height, descent_rate)
    final_descent = min(height, SLOW_HEIGHT) / min(LANDING_SPEED, descent_rate)
    return climb + _fast_seconds(height, descent_rate) + slowing + final_descent + TOUCHDOWN


def _fast_seconds(height: float, speed: float) -> float:
    """Between the fast height and `height`."""
    metres = max(height - FAST_HEIGHT, 0)
    return metres / speed + SPEED_CHANGE * min(metres / SPEED_CHANGE_METRES, 1)


def _slowing_seconds(height: float, descent_rate: float) -> float:
    """From the fast height down to the slow height, the speed falls in proportion to the height."""
    slope = (DESCENT_SPEED - LANDING_SPEED) / (FAST_HEIGHT - SLOW_HEIGHT)
    metres = min(max(height, SLOW_HEIGHT), FAST_HEIGHT) - SLOW_HEIGHT
    return max(math.log1p(slope * metres / LANDING_SPEED) / slope, metres / descent_rate)
