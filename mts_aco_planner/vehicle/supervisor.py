"""Decides what one vehicle is told, and when it is told nothing.

It reads two clocks. `wall` times the link, and `now` is the clock of the paths' due times, which may pause or jump.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from ..errors import InputError
from ..model.flight.following import HEADROOM, MOST_SAG
from ..model.flight.tracking import DueWaypoint
from . import px4
from .commands import CommandSequence, Phase, Step, switch_to
from .control import TAKEOFF_SHORTFALL, Control
from .limits import WAY_BACK, Envelope, VehicleLimits
from .path_follower import PathFollower
from .px4 import Message, Mode, Send
from .reserve import ReserveWatch
from .telemetry import Telemetry

BRAKING = 5.0  # wall seconds; enough from PX4's top speed
READING = 4.0  # wall seconds for which a take-off waits for the geofence and the parameters
CLOCK_JUMP = 0.5  # seconds back
CLOCK_LEAP = 10.0  # seconds forward
CLOCK_SKEW = 0.1  # seconds by which the planner's clock may be behind


class Supervisor:
    """Commands one vehicle through `send`, and keeps it within `envelope`.

    `take_off`, `hold`, `return_home` and `resume` return the sequence of commands that they start, or raise an
    `InputError` that says why they cannot start it.
    """

    def __init__(self, send: Send, telemetry: Telemetry, envelope: Envelope) -> None:
        self._send = send
        self._envelope = envelope
        self._follower: PathFollower | None = None
        self._now = -math.inf
        self._fresh_from = -math.inf
        self._wants_path = False
        self._path_fault = ""
        self.telemetry = telemetry
        self.limits = VehicleLimits(send, telemetry, envelope)
        self.reserve = ReserveWatch(telemetry, envelope.battery_reserve)
        self.control = Control(send, telemetry, envelope.altitude, self._begin_search)

    @property
    def phase(self) -> Phase:
        return self.control.phase

    @property
    def following(self) -> bool:
        return self._takes_paths and self._follower is not None and bool(self._follower.ahead)

    @property
    def lateness(self) -> float:
        return self._follower.lateness if self._follower and self.following else 0.0

    @property
    def wants_path(self) -> bool:
        return self._takes_paths and self._wants_path

    @property
    def path_fault(self) -> str:
        """Why the last path was refused or given up."""
        return self._path_fault if self.phase is Phase.SEARCHING else self.control.fault

    @property
    def _takes_paths(self) -> bool:
        return self.phase is Phase.SEARCHING and self.telemetry.linked and not self.control.sequence

    def take_off(self) -> CommandSequence:
        telemetry = self.telemetry
        altitude = self._envelope.altitude
        self.control.require_link()
        if telemetry.airborne is not False or self.phase is Phase.CLIMBING:
            raise InputError("the vehicle is not known to be on the ground")
        if self.phase is Phase.OVERRIDDEN or self.control.sequence or telemetry.failsafe:
            raise InputError("the vehicle is busy with another order, or with the pilot's or a failsafe's")
        if self.reserve.reached:
            raise InputError(f"the battery is at {telemetry.charge:.0%}, which is within battery_reserve; swap it")
        self._check_ground()
        self.limits.prepare_flight("the take-off point")
        _, _, z = telemetry.relief.above(telemetry.position, altitude)
        steps = [
            switch_to(Mode.HOLD, armed=False),  # armed in Mission mode, it would fly its stored mission
            Step(px4.ARM, Mode.HOLD, is_allowed=self._may_arm),
            Step(px4.take_off(telemetry.ground + z), Mode.TAKEOFF),
        ]
        return self.control.begin(steps, Phase.CLIMBING)

    def _check_ground(self) -> None:
        """A wrong altitude of z = 0 would make every height of the flight wrong."""
        altitude = self._envelope.altitude
        height = self.telemetry.height
        if self.telemetry.relief.terrain and abs(height) > MOST_SAG:
            side = "above" if height > 0 else "below"
            by_home = self.telemetry.ground_is_home
            cure = "set PX4's home to where it stands" if by_home else "correct ground_altitude, or leave it out"
            raise InputError(f"the vehicle stands {abs(height):.0f} m {side} the terrain; {cure}")
        if not TAKEOFF_SHORTFALL < altitude - height <= self._envelope.max_altitude:
            z = self.telemetry.position[2]
            raise InputError(
                f"the vehicle stands at z = {z:.1f} m, so cannot climb to {altitude:g} m; check the ground"
            )

    def _may_arm(self, waited: float) -> bool:
        """Just after the link has come up, PX4's geofence and parameters are still on their way."""
        self.limits.prepare_flight("the take-off point")
        return self.limits.is_read or waited > READING

    def hold(self, braking: float = BRAKING) -> CommandSequence:
        """Setpoints stop the vehicle in a shorter distance than Hold mode does, so they get `braking` seconds first."""
        self._interrupt()
        return self.control.begin([switch_to(Mode.HOLD, braking=braking)], Phase.HELD)

    def return_home(self) -> CommandSequence:
        self._interrupt()
        return self.control.begin([switch_to(Mode.RETURN)], Phase.RETURNING)

    def resume(self) -> CommandSequence:
        self.control.require_flight()
        if self.phase in (Phase.SEARCHING, Phase.CLIMBING):
            raise InputError(f"the vehicle is {self.phase.value} already")
        self._check_home_altitude()
        self.limits.prepare_flight("the vehicle", WAY_BACK)
        return self.control.begin_offboard()

    def _check_home_altitude(self) -> None:
        """A node that began in the air takes all heights from PX4's home, which someone may have moved in flight."""
        telemetry = self.telemetry
        if telemetry.relief.terrain is None or telemetry.has_seen_ground or not telemetry.ground_is_home:
            return
        if not -MOST_SAG <= telemetry.height - self._envelope.altitude <= HEADROOM + TAKEOFF_SHORTFALL:
            raise InputError(
                f"by PX4's home, the vehicle is {telemetry.height:.0f} m above the terrain; if that is true, fly it "
                f"to {self._envelope.altitude:g} m by hand, and if home was moved in flight, land it"
            )

    def shut_down(self) -> CommandSequence | None:
        """Hand a vehicle that depends on setpoints over to Hold mode. Keep ticking until the sequence has ended."""
        sequence = self.control.sequence
        if sequence and sequence.then is Phase.RETURNING:
            return sequence
        with suppress(InputError):  # The link is down, or someone else has the vehicle.
            if self.control.steers:
                return self.hold(braking=0.0)
        return None

    def follow(self, waypoints: Sequence[DueWaypoint], now: float, sent_at: float = 0.0) -> None:
        """Take a path in place of the last. One that comes while the vehicle cannot fly it is never flown.

        A path dates from `sent_at`, if that is within one leg of its beginning, or else from its first due time.
        """
        self._watch_clock(now)
        if not self._takes_paths or not self._follower:
            return
        if not waypoints:
            self._stop()
        elif (made_at := self._made_at(waypoints, sent_at)) < self._fresh_from - CLOCK_SKEW:
            self._stop("the path is stale: it dates from before the take-off, resume or outage", ask=True)
        elif made_at > now + self._envelope.max_lateness:
            self._stop(f"the path starts {made_at - now:.0f} s from now; do the nodes share a clock?")
        else:
            try:
                self._follower.follow(waypoints, now)
                self._path_fault = ""
                self._wants_path = False
            except InputError as error:
                self.refuse(str(error))

    def _made_at(self, waypoints: Sequence[DueWaypoint], sent_at: float) -> float:
        """A path in steps keeps the due time of the cell that its UAV is in, which may be half a step from now.

        Over terrain, a step may have any number of legs.
        """
        first_step = waypoints if self.telemetry.relief.terrain else waypoints[:2]
        is_near = abs(sent_at - waypoints[0].due) <= first_step[-1].due - waypoints[0].due
        return sent_at if sent_at and is_near else waypoints[0].due

    def refuse(self, reason: str) -> None:
        """Stop, because a path is bad for this `reason`. The path before it is out of date anyway."""
        if self.phase is Phase.SEARCHING:
            self._stop(f"refused the path: {reason}")

    def tick(self, received: Sequence[tuple[float, Message]], wall: float, now: float) -> None:
        """Take in the messages that were `received`, each with its wall time, and send those that are due."""
        self._watch_clock(now)
        self._watch_link(wall)  # If this program has stalled, the new messages must not hide the silence.
        for received_at, message in received:
            self.telemetry.note(message, received_at)
            self.limits.note(message, received_at)
            self.control.note(message, wall)
        self._watch_link(wall)
        if self.telemetry.linked:
            if self.limits.tick(wall):
                self._check_path_again()
            self._watch_battery()
            self.control.tick(wall)
            self._steer()

    def _watch_link(self, wall: float) -> None:
        was_linked = self.telemetry.linked
        self.telemetry.check_link(wall)
        if was_linked and not self.telemetry.linked:
            self.control.cancel("the link was lost; check what the vehicle is doing, and ask again")
        if self.telemetry.linked != was_linked:
            self._start_afresh()

    def _watch_clock(self, now: float) -> None:
        has_jumped = not -CLOCK_JUMP <= now - self._now <= CLOCK_LEAP
        self._now = now
        if has_jumped:
            self._start_afresh()

    def _watch_battery(self) -> None:
        ahead = self._follower.ahead if self._follower and self.following else []
        self.reserve.tick(ahead, self.control.has_vehicle, self._now)
        if self.reserve.must_return(self._now) and not self.control.sequence:
            with suppress(InputError):  # It is on the ground, or a failsafe has just taken it.
                self.return_home()

    def _check_path_again(self) -> None:
        try:
            self.limits.check_route(self._follower.ahead if self._follower else [])
        except InputError as error:
            self.refuse(str(error))

    def _steer(self) -> None:
        if not self.control.steers:
            self._follower = None
            return
        follower = self._present_follower()
        if self.control.sequence or self.phase is Phase.HELD:
            if follower.ahead:
                follower.brake(self._now)
        elif self.phase is Phase.CLIMBING and not follower.ahead:
            self._await_path()
        elif self.phase is Phase.SEARCHING and (seconds := follower.overdue(self._now)):
            self._stop(f"the path is stale: a waypoint was due {seconds:.0f} s ago", ask=True)
        self._send(follower.setpoint(self._now))

    def _present_follower(self) -> PathFollower:
        self._follower = self._follower or PathFollower(self.telemetry, self._envelope, self.limits, self._now)
        return self._follower

    def _start_afresh(self) -> None:
        """Forget the path, and where the vehicle was expected to be."""
        self._follower = None
        is_flying = self.phase in (Phase.CLIMBING, Phase.SEARCHING) and self.telemetry.mode == Mode.OFFBOARD
        if is_flying and self.telemetry.linked and not self.control.sequence:
            self._begin_search()

    def _begin_search(self) -> None:
        """A vehicle that was stopped in its climb, or that the pilot left too high, first goes to its altitude."""
        envelope = self._envelope
        lowest = max(envelope.altitude - TAKEOFF_SHORTFALL, envelope.min_altitude - 1)
        highest = min(envelope.altitude + TAKEOFF_SHORTFALL, envelope.max_altitude + 1)
        if lowest <= self.telemetry.height <= highest:
            self._await_path()
        else:
            self.control.phase = Phase.CLIMBING
            self._present_follower().climb(envelope.altitude, self._now)

    def _await_path(self) -> None:
        self.control.phase = Phase.SEARCHING
        self._fresh_from = self._now
        self._stop(ask=True)

    def _stop(self, fault: str = "", ask: bool = False) -> None:
        self._path_fault = fault
        self._wants_path = ask
        if self._follower:
            self._follower.brake(self._now)

    def _interrupt(self) -> None:
        """Stop searching even if the vehicle cannot be told so now, or it would fly on when the link is back."""
        self.control.cancel("a later request took its place")
        if self.phase in (Phase.CLIMBING, Phase.SEARCHING):
            self.control.phase = Phase.HELD
        self.control.require_vehicle()
