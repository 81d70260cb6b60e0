"""The stand-in's body and autopilot: a point mass that takes commands as PX4 does."""

from __future__ import annotations

import math

import numpy as np

from ...model import Anchor
from ...model.earth import to_earth, to_map
from ..px4 import AckResult, Command, CommandId, Mode, Place

CRUISE_SPEED = 5.0  # m/s
MAX_SPEED = 12.0  # m/s
CLIMB_SPEED = 3.0  # m/s
DESCENT_SPEED = 1.5  # m/s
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
        self.home = home
        self._origin = Anchor(home.latitude, home.longitude)
        self.position = np.zeros(3)
        self.velocity = np.zeros(3)
        self.mode: int = Mode.POSITION
        self.armed = self.failsafe = False
        self.fit_to_arm = True
        self.charge = 1.0
        self._setpoint = np.zeros(3)
        self._speed = CRUISE_SPEED
        self._idle = 0.0

    @property
    def airborne(self) -> bool:
        return bool(self.position[2] > 0)

    def place(self, error: np.ndarray | float = 0.0) -> Place:
        east, north, up = map(float, self.position + error)
        return Place(*to_earth(self._origin, east, north), self.home.altitude + up)

    def switch(self, mode: int, failsafe: bool = False) -> None:
        """Change mode, as the pilot's switch, a failsafe or a command does."""
        if mode != self.mode:
            self._setpoint = self._stopping_point()
            self._speed = CRUISE_SPEED
        self.mode = mode
        self.failsafe = failsafe

    def execute(self, command: Command) -> AckResult:
        """Carry out `command` if it is allowed, and return what PX4 would answer."""
        if command.command_id == CommandId.ARM:
            arm = command.params[0] == 1
            allowed = self.fit_to_arm if arm else not self.airborne
            if not allowed:
                return AckResult.TEMPORARILY_REJECTED
            self.armed = arm
            self._idle = 0.0
        elif command.command_id == CommandId.SET_MODE and math.isfinite(sum(command.params[1:3])):
            main_mode, sub_mode = (int(value) % 256 for value in command.params[1:3])
            self.switch(main_mode << 16 | sub_mode << 24)
        elif command.command_id == CommandId.TAKEOFF:
            self.switch(Mode.TAKEOFF)
            height = command.place.altitude - self.home.altitude
            self._setpoint[2] = height if math.isfinite(height) else DEFAULT_TAKEOFF
        elif command.command_id == CommandId.REPOSITION:
            return self._reposition(command)
        else:
            return AckResult.UNSUPPORTED
        return AckResult.ACCEPTED

    def fly(self, seconds: float) -> None:
        steps = math.ceil(seconds / LONGEST_STEP)
        for _ in range(steps):
            if self.armed:
                self._navigate(seconds / steps)
                self._move(seconds / steps)

    def _reposition(self, command: Command) -> AckResult:
        speed = command.params[0]
        change_mode = command.params[1] == 1
        place = command.place
        if change_mode:
            self.switch(Mode.HOLD)
        if self.armed and self.mode == Mode.HOLD:
            self._setpoint = self._stopping_point()
            if speed > 0:
                self._speed = min(speed, MAX_SPEED)
            if math.isfinite(place.latitude + place.longitude):
                self._setpoint[:2] = to_map(self._origin, place.latitude, place.longitude)
            if math.isfinite(place.altitude):
                self._setpoint[2] = place.altitude - self.home.altitude
        return AckResult.ACCEPTED if change_mode else AckResult.UNSUPPORTED  # as some releases of PX4 answer

    def _stopping_point(self) -> np.ndarray:
        return self.position + self.velocity * (1, 1, 0) * np.linalg.norm(self.velocity[:2]) / (2 * ACCELERATION)

    def _navigate(self, seconds: float) -> None:
        if self.airborne:
            self._idle = 0.0
            self.charge = max(self.charge - seconds / ENDURANCE, 0.0)
        else:
            self._idle += seconds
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
            self.armed = False
            self._setpoint = self.position.copy()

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
            self.position[2] = 0.0
            self.velocity[:] = 0.0
