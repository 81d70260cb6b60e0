"""Decides what one vehicle is told, and when it is told nothing.

It reads two clocks. `wall` times the link, and `now` is the clock of the paths' due times, which may pause or jump.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import InputError
from ..model import Anchor
from ..model.earth import to_earth, to_map
from . import px4
from .commands import CommandSender, CommandSequence, Phase, Send, Step
from .path_follower import DueWaypoint, Envelope, PathFollower, Position
from .px4 import Ack, Mode, Place, Telemetry

HEARTBEAT_TIMEOUT = 6.0  # wall seconds; heartbeats come once a second, and a poor link loses several in a row
TAKEOFF_SHORTFALL = 3.0  # metres; a take-off that ends lower than this under its height was cut short by someone
CLOCK_JUMP = 0.5  # seconds back
CLOCK_SKEW = 0.1  # seconds by which the planner's clock may be behind

TO_HOLD = px4.set_mode(Mode.HOLD)


class Supervisor:
    """Commands one vehicle through `send`, and keeps it within `envelope`, in the map frame of `anchor`.

    The link is down after `link_timeout` wall seconds without a position. `ground` is the altitude of z = 0 above mean
    sea level; if it is None, the altitude of the vehicle's home is used.

    `take_off`, `hold`, `return_home` and `resume` return the sequence of commands that they start, or raise an
    `InputError` that says why they cannot start it.
    """

    def __init__(
        self, send: Send, anchor: Anchor, envelope: Envelope, link_timeout: float, ground: float | None = None
    ) -> None:
        self._send = send
        self._anchor = anchor
        self._envelope = envelope
        self._link_timeout = link_timeout
        self._ground_is_home = ground is None
        self._sender = CommandSender(send)
        self._sequence: CommandSequence | None = None
        self._follower: PathFollower | None = None
        self._telemetry = Telemetry()
        self._now = self._fresh_from = self._lost_at = -math.inf
        self._takeoff_altitude = 0.0
        self.ground = math.nan if ground is None else ground  # the height of z = 0 above mean sea level
        self.phase = Phase.STANDBY
        self.linked = False
        self.wants_path = False
        self.path_fault = ""  # why the last path was refused or given up

    @property
    def position(self) -> Position:
        place = self._telemetry.place
        return *to_map(self._anchor, place.latitude, place.longitude), place.altitude - self.ground

    @property
    def following(self) -> bool:
        return self._follower is not None

    def take_off(self, altitude: float) -> CommandSequence:
        self._require_link()
        if self._telemetry.airborne is not False or self.phase is Phase.CLIMBING:
            raise InputError("the vehicle is not known to be on the ground")
        if self.phase is Phase.OVERRIDDEN or self._sequence:
            raise InputError("the vehicle is busy with another order, or with the pilot's")
        x, y, z = self.position
        self._envelope.check((x, y, altitude), "the take-off point")
        if not TAKEOFF_SHORTFALL < altitude - z <= self._envelope.max_altitude:
            raise InputError(
                f"the vehicle stands at z = {z:.1f} m, so cannot climb to {altitude:g} m; check the ground"
            )
        self._takeoff_altitude = altitude
        steps = [
            Step(TO_HOLD, Mode.HOLD, armed=False),  # armed in Mission mode, it would fly its stored mission
            Step(px4.ARM, Mode.HOLD),
            Step(px4.take_off(self.ground + altitude), Mode.TAKEOFF),
        ]
        return self._begin(CommandSequence(steps, Phase.CLIMBING))

    def hold(self) -> CommandSequence:
        was_changing_mode = self._sequence is not None
        self._interrupt()
        in_hold = self._telemetry.mode == Mode.HOLD and not was_changing_mode
        command = px4.STOP if in_hold else TO_HOLD
        return self._begin(CommandSequence([Step(command, Mode.HOLD)], Phase.HELD))

    def return_home(self) -> CommandSequence:
        self._interrupt()
        return self._begin(CommandSequence([Step(px4.set_mode(Mode.RETURN), Mode.RETURN)], Phase.RETURNING))

    def resume(self) -> CommandSequence:
        self._require_flight()
        if self.phase in (Phase.SEARCHING, Phase.CLIMBING):
            raise InputError(f"the vehicle is {self.phase.value} already")
        x, y, z = self.position
        self._envelope.check((x, y, round(z)), "the vehicle")
        return self._begin(CommandSequence([Step(TO_HOLD, Mode.HOLD)], Phase.SEARCHING))

    def follow(self, waypoints: Sequence[DueWaypoint], now: float) -> None:
        """Take a path in place of the last. One that comes while the vehicle cannot fly it is never flown."""
        if self.phase is not Phase.SEARCHING or not self.linked:
            return
        if not waypoints:
            self._stop()
        elif waypoints[0].due < self._fresh_from - CLOCK_SKEW:
            self._stop("the path is stale: it dates from before the take-off, resume or outage", ask=True)
        elif waypoints[0].due > now + self._envelope.max_lateness:
            self._stop(f"the path starts {waypoints[0].due - now:.0f} s from now; do the nodes share a clock?")
        else:
            try:
                self._follower = PathFollower(waypoints, self._envelope)
                self.path_fault = ""
                self.wants_path = False
            except InputError as error:
                self.refuse(str(error))

    def refuse(self, reason: str) -> None:
        """Stop, because a path has come that is bad for this `reason`. The path before it is out of date anyway."""
        if self.phase is Phase.SEARCHING:
            self._stop(f"refused the path: {reason}")

    def tick(self, telemetry: Telemetry, acks: Sequence[Ack], wall: float, now: float) -> None:
        """Take in the latest `telemetry` and the new `acks`, and send the commands that are due."""
        before = self._telemetry
        self._telemetry = telemetry
        jumped_back = now < self._now - CLOCK_JUMP
        self._now = now
        if self._ground_is_home and (not telemetry.airborne or math.isnan(self.ground)):  # home can be moved in flight
            self.ground = telemetry.home_altitude
        self._watch_link(before, wall)
        self._watch_mode(before)
        if not self.linked:
            return
        if jumped_back and self.phase is Phase.SEARCHING:
            self._require_new_path()
        if self._sequence:
            self._advance_sequence(self._sequence, acks, wall)
            return
        if self._follower:
            self._follow_path(self._follower)
        self._sender.tick(telemetry, acks, wall)

    def shut_down(self) -> None:
        """Stop a vehicle that is following a path. Call it when the node shuts down."""
        if self.following and self.linked:
            self._send(px4.STOP)

    def _watch_link(self, before: Telemetry, wall: float) -> None:
        """After an outage nothing is sent until a new heartbeat has said which mode the vehicle is in."""
        telemetry = self._telemetry
        was_linked = self.linked
        if was_linked and wall - before.fix_at > self._link_timeout:
            self._lost_at = wall
        self.linked = (
            wall - telemetry.fix_at <= self._link_timeout
            and telemetry.heartbeat_at > max(self._lost_at, wall - HEARTBEAT_TIMEOUT)
            and not math.isnan(self.ground)
        )
        if was_linked and not self.linked:
            self._follower = None
            self._cancel("the link was lost; check what the vehicle is doing, and ask again")
        elif self.linked and not was_linked and self.phase is Phase.SEARCHING:
            self._require_new_path()

    def _watch_mode(self, before: Telemetry) -> None:
        telemetry = self._telemetry
        was_commanded = self._sequence is not None and self._sequence.steps[0].mode == telemetry.mode
        changed = telemetry.mode != before.mode and not was_commanded
        if self.phase is Phase.CLIMBING and telemetry.mode == Mode.HOLD and not telemetry.failsafe:
            if telemetry.fix_at > telemetry.heartbeat_at:  # an older position may be from further down
                phase = Phase.SEARCHING if self._has_taken_off() else Phase.OVERRIDDEN
                self._enter(phase)
        elif (changed or telemetry.failsafe) and (self._sequence or self.phase is not Phase.STANDBY):
            self._cancel("the pilot or a failsafe changed the mode")
            self._enter(Phase.OVERRIDDEN)
        if not telemetry.armed and self.phase is not Phase.STANDBY:
            self._cancel("the vehicle is disarmed")
            self._enter(Phase.STANDBY)

    def _has_taken_off(self) -> bool:
        """PX4 goes from Takeoff to Hold by itself, at the height that was asked for."""
        high_enough = self.position[2] > self._takeoff_altitude - TAKEOFF_SHORTFALL
        return self._telemetry.mode == Mode.HOLD and high_enough and not self._telemetry.failsafe

    def _advance_sequence(self, sequence: CommandSequence, acks: Sequence[Ack], wall: float) -> None:
        if sequence.then is Phase.CLIMBING and self._has_taken_off():  # a short climb can fit between two heartbeats
            sequence.outcome = (True, Phase.SEARCHING.value)
            sequence.then = Phase.SEARCHING
        else:
            sequence.advance(self._telemetry, acks, wall, self._send)
        if sequence.outcome:
            self._sequence = None
            succeeded, _ = sequence.outcome
            if succeeded:
                self._enter(sequence.then)

    def _follow_path(self, follower: PathFollower) -> None:
        here = self.position
        now = self._now
        if follower.lateness(now) <= self._envelope.max_lateness:
            follower.advance(here, now)
        if follower.finished:
            self._follower = None
            self._sender.set_command(None)
        elif follower.lateness(now) > self._envelope.max_lateness:
            self._stop(f"the path is stale: a waypoint was due {follower.lateness(now):.0f} s ago", ask=True)
        else:
            (x, y, z), speed = follower.setpoint(here, now)
            place = Place(*to_earth(self._anchor, x, y), self.ground + z)
            self._sender.set_command(px4.go_to(place, speed), goal=(x, y, z))

    def _enter(self, phase: Phase) -> None:
        self.phase = phase
        self._follower = None
        self.wants_path = False
        self.path_fault = ""
        if phase is Phase.HELD:
            self._sender.set_command(px4.STOP)
        else:
            self._sender.set_command(None)
        if phase is Phase.SEARCHING:
            self._require_new_path()

    def _require_new_path(self) -> None:
        self._fresh_from = self._now
        self._stop(ask=True)

    def _stop(self, fault: str = "", ask: bool = False) -> None:
        self._follower = None
        self.path_fault = fault
        self.wants_path = ask
        self._sender.set_command(px4.STOP)

    def _interrupt(self) -> None:
        """Stop searching even if the vehicle cannot be told so now, or it would fly on when the link is back."""
        self._cancel("a later request took its place")
        if self.phase in (Phase.CLIMBING, Phase.SEARCHING):
            self._enter(Phase.HELD)
        self._require_flight()
        if self.phase is Phase.OVERRIDDEN or (
            self.phase is Phase.STANDBY and self._telemetry.mode not in (Mode.HOLD, Mode.TAKEOFF)
        ):
            raise InputError(Phase.OVERRIDDEN.value)

    def _begin(self, sequence: CommandSequence) -> CommandSequence:
        self._cancel("a later request took its place")
        self._sequence = sequence
        return sequence

    def _cancel(self, reason: str) -> None:
        if self._sequence:
            self._sequence.fail(reason)
            self._sequence = None

    def _require_link(self) -> None:
        if not self.linked:
            raise InputError("the link is down, so nothing was sent")
        if self._telemetry.failsafe:
            raise InputError("a failsafe has the vehicle")

    def _require_flight(self) -> None:
        self._require_link()
        if not self._telemetry.armed or not (self._telemetry.airborne or self._telemetry.mode == Mode.TAKEOFF):
            raise InputError("the vehicle is not in the air")
