"""The stand-in's body and autopilot: a point mass that takes commands as PX4 does."""

from __future__ import annotations

import math

import numpy as np

from ...model import Anchor
from ...model.earth import to_earth, to_map
from ..px4 import Answer, Command, Mode, Place, Verb

CRUISE_SPEED, MAX_SPEED, CLIMB_SPEED, DESCENT_SPEED = 5.0, 12.0, 3.0, 1.5  # m/s
ACCELERATION = 3.0  # m/s²
APPROACH_GAIN = 1.5  # 1/s, over the last metres
ARRIVED = 0.8  # metres
DEFAULT_TAKEOFF = 2.5  # metres
IDLE_DISARM = 10.0  # seconds armed on the ground
ENDURANCE = 1800.0  # seconds in the air on a full battery
LOW_CHARGE = 0.07
LONGEST_STEP = 0.05  # seconds


class Airframe:
    """`position` is metres east, north and up from its own origin, `home`, where it stands at first."""

    def __init__(self, home: Place) -> None:
        self.home, self._origin = home, Anchor(home.latitude, home.longitude)
        self.position, self.velocity = np.zeros(3), np.zeros(3)
        self.mode: int = Mode.POSITION
        self.armed = self.failsafe = False
        self.fit_to_arm = True
        self.charge = 1.0
        self._setpoint, self._speed, self._idle = np.zeros(3), CRUISE_SPEED, 0.0

    @property
    def airborne(self) -> bool:
        return bool(self.position[2] > 0)

    def place(self, error: np.ndarray | float = 0.0) -> Place:
        east, north, up = map(float, self.position + error)
        return Place(*to_earth(self._origin, east, north), self.home.altitude + up)

    def switch(self, mode: int, failsafe: bool = False) -> None:
        """Change mode, as the pilot's switch, a failsafe or a command does."""
        if mode != self.mode:
            self._setpoint, self._speed = self._stopping_point(), CRUISE_SPEED
        self.mode, self.failsafe = mode, failsafe

    def obey(self, command: Command) -> Answer:
        if command.verb == Verb.ARM:
            if not (self.fit_to_arm if command.params[0] == 1 else not self.airborne):
                return Answer.TEMPORARILY_REJECTED
            self.armed, self._idle = command.params[0] == 1, 0.0
        elif command.verb == Verb.SET_MODE and math.isfinite(sum(command.params[1:3])):
            self.switch(int(command.params[1]) % 256 << 16 | int(command.params[2]) % 256 << 24)
        elif command.verb == Verb.TAKEOFF:
            self.switch(Mode.TAKEOFF)
            height = command.place.altitude - self.home.altitude
            self._setpoint[2] = height if math.isfinite(height) else DEFAULT_TAKEOFF
        elif command.verb == Verb.REPOSITION:
            return self._reposition(command)
        else:
            return Answer.UNSUPPORTED
        return Answer.ACCEPTED

    def fly(self, seconds: float) -> None:
        steps = math.ceil(seconds / LONGEST_STEP)
        for _ in range(steps):
            if self.armed:
                self._navigate(seconds / steps)
                self._move(seconds / steps)

    def _reposition(self, command: Command) -> Answer:
        speed, change_mode, place = command.params[0], command.params[1] == 1, command.place
        if change_mode:
            self.switch(Mode.HOLD)
        if self.armed and self.mode == Mode.HOLD:
            self._setpoint, self._speed = self._stopping_point(), min(speed, MAX_SPEED) if speed > 0 else self._speed
            if math.isfinite(place.latitude + place.longitude):
                self._setpoint[:2] = to_map(self._origin, place.latitude, place.longitude)
            if math.isfinite(place.altitude):
                self._setpoint[2] = place.altitude - self.home.altitude
        return Answer.ACCEPTED if change_mode else Answer.UNSUPPORTED  # the more awkward of PX4's two habits

    def _stopping_point(self) -> np.ndarray:
        return self.position + self.velocity * (1, 1, 0) * np.linalg.norm(self.velocity[:2]) / (2 * ACCELERATION)

    def _navigate(self, seconds: float) -> None:
        self._idle = 0.0 if self.airborne else self._idle + seconds
        self.charge = max(self.charge - self.airborne * seconds / ENDURANCE, 0.0)
        if self.charge < LOW_CHARGE and self.airborne and not self.failsafe:
            self.switch(Mode.RETURN, failsafe=True)
        if self.mode == Mode.TAKEOFF and abs(self._setpoint[2] - self.position[2]) < ARRIVED:
            self.mode = Mode.HOLD
        if self.mode == Mode.RETURN:
            self._setpoint[:2] = 0.0
        landing = self.mode == Mode.LAND or (self.mode == Mode.RETURN and math.hypot(*self.position[:2]) < ARRIVED)
        if landing:
            self._setpoint[2] = -1.0
        if self._idle > IDLE_DISARM or (landing and not self.airborne):
            self.armed, self._setpoint = False, self.position.copy()

    def _move(self, seconds: float) -> None:
        offset = self._setpoint - self.position
        distance = math.hypot(*offset[:2])
        speed = min(self._speed, math.sqrt(2 * ACCELERATION * distance), APPROACH_GAIN * distance)
        wanted = offset * speed / max(distance, 1e-9)
        wanted[2] = min(max(APPROACH_GAIN * offset[2], -DESCENT_SPEED), CLIMB_SPEED)
        change = wanted - self.velocity
        self.velocity += change * min(ACCELERATION * seconds / max(float(np.linalg.norm(change)), 1e-9), 1.0)
        self.position += self.velocity * seconds
        if self.position[2] < 0:
            self.position[2], self.velocity[:] = 0.0, 0.0
