"""A mission within DJI's limits: its waypoints, the speed from each, and how each corner is flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....model.arrays import Floats
from ....model.flight.validation import TOLERANCE
from ..mission import Mission, MissionWaypoint, Position

SLOWEST, FASTEST = 1.0, 15.0
"""In metres a second."""

MOST_WAYPOINTS = 65_535

SHORTEST_LEG = 0.6
"""In metres. DJI refuses waypoints that are within half a metre of each other."""

LEAST_DAMPING = 0.2
"""In metres. Where there is less room for a turn, the aircraft stops."""

LEG_SHARE = 0.45
"""The part of a leg that a turn may take. The turns at its two ends must not meet."""

SHARPEST_TURN = math.radians(150)
"""At a larger change of heading the aircraft stops, as it nearly must anyway."""

STRAY_OVER_TERRAIN = 2.0
"""In metres. A turn stays this near to its legs, because the ground is known to be clear only under them."""


class WaylinePoint(NamedTuple):
    position: Position
    height: float
    """Above the take-off."""
    speed: float
    """On the leg that begins here. A mission gives the speed on the leg that ends at a waypoint."""
    damping: float
    """The turn begins this many metres before the waypoint. With 0, the aircraft stops on it."""
    hold: float


def wayline_of(mission: Mission) -> list[WaylinePoint]:
    waypoints = _spaced(mission.waypoints)
    room = min(mission.route.acceptance_radius, mission.route.clearance + TOLERANCE)
    if len(waypoints) < len(mission.waypoints):
        room -= SHORTEST_LEG  # The legs have moved by up to this much, perhaps towards a zone.
    if len(waypoints) == 1:
        waypoints.append(_second_waypoint(waypoints[0]))
    if len(waypoints) > MOST_WAYPOINTS:
        fault = f"the mission of {mission.label} has {len(waypoints):,} waypoints, and DJI takes {MOST_WAYPOINTS:,}"
        raise InputError(f"{fault}; plan a shorter search", "--export")
    speeds = [within_speeds(waypoint.leg.speed) for waypoint in [*waypoints[1:], waypoints[-1]]]
    return [
        WaylinePoint(waypoint.position, waypoint.height, speed, damping, waypoint.leg.hold)
        for waypoint, speed, damping in zip(waypoints, speeds, _dampings(waypoints, room), strict=True)
    ]


def within_speeds(speed: float) -> float:
    return min(max(speed, SLOWEST), FASTEST)


def _place(waypoint: MissionWaypoint) -> Floats:
    return np.append(waypoint.leg.end, waypoint.height)


def _spaced(waypoints: Sequence[MissionWaypoint]) -> list[MissionWaypoint]:
    """Leave out each waypoint that is too near to the one before, which then takes over its hold."""
    kept = [waypoints[0]]
    for waypoint in waypoints[1:]:
        last = kept[-1]
        if math.dist(_place(last), _place(waypoint)) >= SHORTEST_LEG:
            kept.append(waypoint)
        else:
            kept[-1] = last._replace(leg=last.leg._replace(hold=last.leg.hold + waypoint.leg.hold))
    return kept


def _second_waypoint(only: MissionWaypoint) -> MissionWaypoint:
    """DJI needs two waypoints, even for a UAV that stays over its start. This one is a metre lower, if that is safe."""
    height = only.height - 1 if only.height > 10 else only.height + 1
    return only._replace(height=height, leg=only.leg._replace(speed=SLOWEST, hold=0.0))


def _dampings(waypoints: Sequence[MissionWaypoint], room: float) -> list[float]:
    """A turn stays within its damping distance of its waypoint, so it cuts the corner by no more than `room`."""
    legs = np.diff([*map(_place, waypoints)], axis=0)
    lengths = np.hypot(legs[:, 0], legs[:, 1])
    directions = legs / np.linalg.norm(legs, axis=1, keepdims=True)
    turns = np.arccos(np.clip((directions[:-1] * directions[1:]).sum(axis=1), -1, 1))
    dampings = np.minimum(room, LEG_SHARE * np.minimum(lengths[:-1], lengths[1:]))
    if legs[:, 2].any():
        stray_a_metre = (
            np.sin(np.clip(turns, 1e-6, math.pi / 2)) / 2
        )  # This is for the chord, which is the worst curve.
        dampings = np.minimum(dampings, STRAY_OVER_TERRAIN / stray_a_metre)
    holds = np.array([waypoint.leg.hold for waypoint in waypoints[1:-1]])
    dampings[(holds > 0) | (turns > SHARPEST_TURN) | (dampings < LEAST_DAMPING)] = 0
    centimetres = np.floor(100 * dampings)
    return [0.0, *(centimetres / 100).tolist(), 0.0]
