"""The stand-in's autopilot: PX4's modes, around a simple body. The numbers are matched to recorded flights of PX4."""

from __future__ import annotations

import math

import numpy as np

from ...model import Anchor
from ...model.arrays import Floats
from ...model.earth import to_earth, to_map
from ..fence import CLEARANCE, FlightArea, Geofence
from ..px4 import AckResult, FenceItem, Mode, Place
from .body import MAX_DESCENT, MAX_SPEED, Body, Slope, SmoothMotion
from .failsafes import Failsafes

CRUISE_SPEED = 5.0  # m/s
TAKEOFF_SPEED = 1.5  # m/s
CLIMB_SPEED = 2.5  # m/s
LAND_SPEED = 0.65  # m/s
LAND_ALTITUDE = 8.5  # metres at which the descent slows down
TAKEOFF_ALTITUDE = 10.0  # metres at which the climb speeds up
SPOOL_UP = 4.8  # seconds from arming until it can lift off
ARRIVED = 0.8  # metres
DEFAULT_TAKEOFF = 2.5  # metres
IDLE_DISARM = 10.0  # seconds armed on the ground
ENDURANCE = 1800.0  # seconds in the air on a full battery
CRITICAL_CHARGE = 0.07
LONGEST_STEP = 0.05  # seconds
NO_RADIUS = 1e7  # metres
FALLBACKS = {3: Mode.RETURN, 4: Mode.LAND, 5: Mode.HOLD}  # by COM_OBL_RC_ACT; otherwise it is Position mode
PARAMETERS = {
    "COM_LOW_BAT_ACT": 0,
    "COM_OBL_RC_ACT": 0,
    "COM_RC_OVERRIDE": 1,
    "COM_TAKEOFF_ACT": 0,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
    "RTL_RETURN_ALT": 0.0,  # It returns at the height that it has.
}


class Airframe(Body):
    """`position` is metres east, north and up from its own origin, `home`, where it stands at first.

    To play the crew, call `switch`, or set `has_sticks`, `charge`, `fence` or one of the `parameters`.
    """

    def __init__(self, home: Place, slope: Slope | None = None) -> None:
        super().__init__(slope)
        self.home = home
        self.armed = False
        self.fit_to_arm = True
        self.charge = 1.0
        self.heading = 0.0
        self.has_sticks = False
        self.has_setpoints = False
        self.fence: tuple[FenceItem, ...] = ()
        self.parameters: dict[str, float] = dict(PARAMETERS)
        self.warnings: list[str] = []
        self.mode: int = Mode.HOLD
        self.failsafe = False
        self._origin = Anchor(home.latitude, home.longitude)
        self._area = FlightArea(self._origin, NO_RADIUS, Geofence())
        self._chosen_mode: int = self.mode
        self._failsafes = Failsafes()
        self._had_sticks = False
        self._offboard = np.zeros((3, 3))
        self._offboard_for = 0.0
        self._motion = SmoothMotion(self)
        self._goal = np.zeros(3)
        self._speed = CRUISE_SPEED
        self._on_ground_for = 0.0

    @property
    def airborne(self) -> bool:
        return bool(self.position[2] > self.floor)

    def place(self, error: Floats | float = 0.0) -> Place:
        east, north, up = map(float, self.position + error)
        return Place(*to_earth(self._origin, east, north), self.home.altitude + up)

    def switch(self, mode: int) -> AckResult:
        """Change mode, as the pilot's switch or a command does. This takes the vehicle from a failsafe."""
        if mode == Mode.OFFBOARD and self.armed and not self.has_setpoints:
            self.warnings.append("Switching to Offboard is currently not available")
            return AckResult.TEMPORARILY_REJECTED
        self._chosen_mode = mode
        self._failsafes.clear()
        self._update_mode()
        return AckResult.ACCEPTED

    def arm(self, armed: bool) -> AckResult:
        if not (self.fit_to_arm if armed else not self.airborne):
            self.warnings.append("Arming denied" if armed else "Disarming denied")
            return AckResult.TEMPORARILY_REJECTED
        if armed != self.armed:
            self.armed = armed
            self._on_ground_for = 0.0
            self._had_sticks = False
            self._failsafes = Failsafes()
            self._update_mode()
            self._stop()
        return AckResult.ACCEPTED

    def take_off(self, altitude: float) -> AckResult:
        self.switch(Mode.TAKEOFF)
        self._goal[2] = altitude - self.home.altitude if math.isfinite(altitude) else DEFAULT_TAKEOFF
        return AckResult.ACCEPTED

    def reposition(self, place: Place, speed: float) -> None:
        """It is flown in any Hold, even a failsafe's. Without a place, it brakes towards a new stopping point."""
        goal = self._to_position(place)
        goal = np.where(np.isfinite(goal), goal, self.stopping_point())
        if self._is_outside_fence(goal):
            self.warnings.append("Reposition is outside geofence")
        elif self.armed and self.mode == Mode.HOLD:
            self._goal = goal
            self._speed = min(speed, MAX_SPEED) if speed > 0 else self._speed

    def take_setpoint(self, place: Place, velocity: Floats, acceleration: Floats, heading: float, lasts: float) -> None:
        """It is flown only in Offboard mode. It moves on by itself for the `lasts` seconds until the next is due."""
        setpoint = np.array([self._to_position(place), velocity, acceleration])
        if self.mode == Mode.OFFBOARD and np.isfinite(setpoint).all():
            self._offboard = setpoint
            self._offboard_for = lasts
            self.heading = heading if math.isfinite(heading) else self.heading

    def fly(self, seconds: float) -> None:
        if not self.armed or seconds <= 0:
            return
        for cause in self._failsafes.watch(self._failsafe_causes(), seconds):
            self.warnings.append(f"Failsafe activated: {cause}")
        self._update_mode()
        steps = math.ceil(seconds / LONGEST_STEP - 1e-6) or 1
        for _ in range(steps):
            self._move(seconds / steps)
        self._watch_ground(seconds)

    def _to_position(self, place: Place) -> Floats:
        return np.array([*to_map(self._origin, place.latitude, place.longitude), place.altitude - self.home.altitude])

    def _is_outside_fence(self, position: Floats) -> bool:
        geofence = Geofence(self.fence, self.parameters["GF_MAX_HOR_DIST"])
        if geofence != self._area.geofence:
            self._area = FlightArea(self._origin, NO_RADIUS, geofence)
        is_too_high = 0 < self.parameters["GF_MAX_VER_DIST"] < position[2]
        return is_too_high or (geofence != Geofence() and bool(self._area.broken_at(position, CLEARANCE)))

    def _failsafe_causes(self) -> dict[str, Mode]:
        self._had_sticks |= self.has_sticks
        causes = {}
        if self._had_sticks and not self.has_sticks:
            causes["manual control lost"] = Mode.RETURN
        if self.charge < CRITICAL_CHARGE and self.parameters["COM_LOW_BAT_ACT"]:
            causes["critical battery"] = Mode.RETURN
        if self._is_outside_fence(self.position):
            causes["geofence breached"] = Mode.HOLD
        return causes

    def _update_mode(self) -> None:
        """The loss of setpoints is the one failsafe that ends by itself."""
        imposed = self._failsafes.mode
        if not imposed and self.armed and self._chosen_mode == Mode.OFFBOARD and not self.has_setpoints:
            imposed = FALLBACKS.get(int(self.parameters["COM_OBL_RC_ACT"]), Mode.POSITION)
            if not self.failsafe:
                self.warnings.append("Failsafe activated: no offboard signal")
        self.failsafe = imposed is not None
        mode = imposed or self._chosen_mode
        if mode != self.mode:
            self.mode = mode
            self._stop()

    def _stop(self) -> None:
        self._motion = SmoothMotion(self)
        self._goal = self.stopping_point()
        self._speed = CRUISE_SPEED
        self._offboard = np.array([self.position, np.zeros(3), np.zeros(3)])

    def _move(self, seconds: float) -> None:
        if self.mode == Mode.OFFBOARD:
            self.steer(self._offboard, seconds)
            if self._offboard_for > 0:
                self._offboard_for -= seconds
                self._offboard[:2] += self._offboard[1:] * seconds
        elif self._lacks_sticks():
            self.sink(LAND_SPEED, seconds)
        elif self.airborne or self._on_ground_for >= SPOOL_UP:
            self._navigate()
            self._motion.approach(self._goal, self._speed, self._vertical_speed(), seconds)
            self.steer(self._motion.setpoint, seconds)

    def _navigate(self) -> None:
        if self.mode == Mode.TAKEOFF and abs(self._goal[2] - self.position[2]) < ARRIVED:
            self.mode = self._chosen_mode = Mode.HOLD
        if self.mode == Mode.RETURN:
            self._goal[:2] = 0.0
        if self._is_landing():
            self._goal[2] = self.floor - 10.0

    def _lacks_sticks(self) -> bool:
        """A failsafe falls back to Position mode even if there is no pilot."""
        return self.failsafe and self.mode == Mode.POSITION and not self.has_sticks

    def _is_landing(self) -> bool:
        return self.mode == Mode.LAND or (self.mode == Mode.RETURN and math.hypot(*self.position[:2]) < 2 * ARRIVED)

    def _vertical_speed(self) -> float:
        height = self.position[2] - self.floor
        if self._goal[2] > self.position[2]:
            return TAKEOFF_SPEED if height < TAKEOFF_ALTITUDE else CLIMB_SPEED
        return LAND_SPEED if height < LAND_ALTITUDE else MAX_DESCENT

    def _watch_ground(self, seconds: float) -> None:
        if self.airborne:
            self._on_ground_for = 0.0
            self.charge = max(self.charge - seconds / ENDURANCE, 0.0)
            return
        self._on_ground_for += seconds
        if self._is_landing() or self._lacks_sticks() or self._on_ground_for > IDLE_DISARM:
            self._chosen_mode = Mode.HOLD
            self.arm(False)
