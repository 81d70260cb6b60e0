"""The speeds at which a line of waypoints is flown, so that each is reached when it is due.

This is the inverse of `trajectory.fly`, which finds the times from the speeds.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from .aircraft import ACCELERATION, corner_speed

MAX_ACCELERATION = 3.0
"""In m/s², for speeding up and slowing down where the due times demand it. It is PX4's default MPC_ACC_HOR."""

CRAWL = 1e-9  # m/s; no leg is flown more slowly
ON_TIME = 0.02  # seconds
TIGHT = 1.05  # A leg that the model flies in more than this many times its time needs faster corners too.
IN_LINE = 1 - 1e-12  # the cosine of a turn that is none


@dataclass(frozen=True)
class DueLeg:
    """A straight line that should take `seconds`. A leg of no length is a hover."""

    length: float
    seconds: float
    top_speed: float
    turn_cosine: float
    """Of the turn at its start."""


class Pace(NamedTuple):
    """How a leg is flown: from the entry speed to the cruise speed, and from that to the exit speed."""

    entry: float
    cruise: float
    exit: float
    acceleration: float

    def durations(self, length: float) -> tuple[float, float, float]:
        """The seconds of the first change of speed, of the cruise, and of the second change."""
        first = abs(self.cruise - self.entry) / self.acceleration
        last = abs(self.cruise - self.exit) / self.acceleration
        changing = first * (self.entry + self.cruise) / 2 + last * (self.exit + self.cruise) / 2
        return first, max(length - changing, 0.0) / max(self.cruise, CRAWL), last


class SpeedLimits:
    """The highest speed at the start of each of the `legs`, and at the end of the last, which is 0.

    A leg keeps to the model's acceleration and corner rule, unless it would then be late.
    """

    def __init__(self, legs: Sequence[DueLeg], entry_speed: float, acceptance_radius: float) -> None:
        self._legs = legs
        self._entry_speed = entry_speed
        self._acceptance_radius = acceptance_radius
        self._accelerations = [ACCELERATION] * len(legs)
        speeds = self._reachable(self._corner_limits())
        for index, leg in enumerate(legs):
            fastest = _pace(leg, 0.0, speeds[index], speeds[index + 1], ACCELERATION)
            if leg.length and sum(fastest.durations(leg.length)) > TIGHT * leg.seconds + ON_TIME:
                self._accelerations[index] = MAX_ACCELERATION
        self._limits = self._corner_limits()

    @property
    def highest_entry_speed(self) -> float:
        """Above this speed, the first corners cannot be made."""
        length = self._legs[0].length
        return math.sqrt(self._reachable(self._limits)[1] ** 2 + 2 * MAX_ACCELERATION * length) if length else 0.0

    def speeds_on_time(self) -> list[float]:
        """The speeds at the waypoints: at the limit, but no higher than the cruise speed on either side."""
        limits = self._reachable(self._limits)
        cruises = [self._cruise_speed(index, *ends) for index, ends in enumerate(pairwise(limits))]
        return self._reachable(list(map(min, limits, [0.0, *cruises], [*cruises, 0.0])))

    def _cruise_speed(self, index: int, entry_limit: float, exit_limit: float) -> float:
        """The speed with which a leg is on time, if its ends are passed no faster. The first entry is given."""
        leg = self._legs[index]
        acceleration = self._accelerations[index]
        if not leg.length or leg.seconds <= 0:
            return math.inf
        low, high = sorted((entry_limit, exit_limit)) if index else (entry_limit, exit_limit)
        cruise = _pace(leg, leg.seconds, low, high, acceleration).cruise
        if cruise >= high:
            return cruise
        missing = leg.length - low * leg.seconds
        if missing <= 0 and index:
            return leg.length / leg.seconds
        reach = acceleration * leg.seconds
        change = reach - math.sqrt(max(reach**2 - 2 * acceleration * abs(missing), 0.0))
        return max(low + math.copysign(change, missing), 0.0)

    def _corner_limits(self) -> list[float]:
        return [0.0, *map(self._corner_limit, range(1, len(self._legs))), 0.0]

    def _corner_limit(self, index: int) -> float:
        before, after = self._legs[index - 1 : index + 1]
        if not (before.length and after.length):
            return 0.0
        top_speed = min(before.top_speed, after.top_speed)
        if after.turn_cosine > IN_LINE:
            return top_speed
        if MAX_ACCELERATION not in self._accelerations[index - 1 : index + 1]:
            return min(top_speed, float(corner_speed(after.turn_cosine, after.length, self._acceptance_radius)))
        curve_radius = max(before.length, after.length) / math.acos(max(after.turn_cosine, -1.0))
        turning = float(corner_speed(after.turn_cosine, math.inf, self._acceptance_radius))
        return min(top_speed, turning, math.sqrt(MAX_ACCELERATION * curve_radius))

    def _reachable(self, limits: Sequence[float]) -> list[float]:
        """Lower `limits` until each leg is long enough to change from one speed to the next."""
        speeds = [self._entry_speed, *limits[1:]]
        gains = [2 * rate * leg.length for rate, leg in zip(self._accelerations, self._legs, strict=True)]
        for index in range(len(gains) - 1, 0, -1):
            speeds[index] = min(speeds[index], math.sqrt(speeds[index + 1] ** 2 + gains[index]))
        for index, gain in enumerate(gains):
            speeds[index + 1] = min(speeds[index + 1], math.sqrt(speeds[index] ** 2 + gain))
        return speeds


def pace_on_time(leg: DueLeg, seconds: float, entry: float, wanted_exit: float) -> Pace:
    """The pace that takes `seconds`, or comes nearest to that. It accelerates harder than the model only if it must."""
    if not leg.length:
        return Pace(0.0, 0.0, 0.0, ACCELERATION)
    exit_speed = math.sqrt(max(wanted_exit**2, entry**2 - 2 * MAX_ACCELERATION * leg.length))
    to_change_speed = abs(entry**2 - exit_speed**2) / (2 * leg.length)
    needed = max(to_change_speed, _acceleration_needed(leg, seconds + ON_TIME, entry, exit_speed))
    return _pace(leg, seconds, entry, exit_speed, min(max(needed, ACCELERATION), MAX_ACCELERATION))


def _acceleration_needed(leg: DueLeg, seconds: float, entry: float, exit_speed: float) -> float:
    """The least with which the leg takes no more than `seconds`."""
    spare_metres = leg.top_speed * seconds - leg.length
    if spare_metres <= 0:
        return math.inf
    missing = 2 * leg.length - seconds * (entry + exit_speed)
    if missing <= 0:
        return 0.0
    unlimited = (missing + math.hypot(missing, seconds * (entry - exit_speed))) / seconds**2
    if (entry + exit_speed + unlimited * seconds) / 2 <= leg.top_speed:
        return unlimited
    return ((leg.top_speed - entry) ** 2 + (leg.top_speed - exit_speed) ** 2) / (2 * spare_metres)


def _pace(leg: DueLeg, seconds: float, entry: float, exit_speed: float, acceleration: float) -> Pace:
    """Solves for the cruise speed, which may be above both end speeds, between them, or below both."""
    low, high = sorted((entry, exit_speed))
    mean_square = (entry**2 + exit_speed**2) / 2
    gain = acceleration * leg.length

    def seconds_at(cruise: float) -> float:
        return sum(Pace(entry, cruise, exit_speed, acceleration).durations(leg.length))

    if seconds <= seconds_at(high):
        peak = math.sqrt(mean_square + gain)
        middle = max((entry + exit_speed + acceleration * seconds) / 2, peak)
        cruise = middle - math.sqrt(middle**2 - peak**2)
    elif seconds <= seconds_at(low):
        cruise = (gain - (high**2 - low**2) / 2) / max(acceleration * seconds - (high - low), 1e-9)
        cruise = min(max(cruise, low), high)  # A leg that is all braking has no cruise, and gives 0 / 0.
    else:
        middle = (entry + exit_speed - acceleration * seconds) / 2
        if mean_square > gain:  # The leg is too short for a stop, so it may have to end early.
            middle = max(middle, math.sqrt(mean_square - gain))
        cruise = middle + math.sqrt(max(middle**2 + gain - mean_square, 0.0))
    return Pace(entry, min(max(cruise, 0.0), leg.top_speed), exit_speed, acceleration)
