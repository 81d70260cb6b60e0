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
from .commands import CommandSender, Order, Phase, Send, Step
from .path_follower import Envelope, PathFollower, Position, Waypoint
from .px4 import Ack, Mode, Place, Telemetry

HEARTBEAT_PATIENCE = 6.0  # wall seconds; heartbeats come once a second, and a poor link loses several in a row
TAKEOFF_SHORTFALL = 3.0  # metres; a take-off that ends lower than this under its height was cut short by someone
CLOCK_JUMP = 0.5  # seconds back
CLOCK_SKEW = 0.1  # seconds by which the planner's clock may be behind

TO_HOLD = px4.set_mode(Mode.HOLD)


class Supervisor:
    """The four requests return the order that they start, or raise InputError with the reason why not."""

    def __init__(
        self, send: Send, anchor: Anchor, envelope: Envelope, link_timeout: float, ground: float | None = None
    ) -> None:
        self._send, self._anchor, self._envelope = send, anchor, envelope
        self._link_timeout, self._ground_is_home = link_timeout, ground is None
        self._helm = CommandSender(send)
        self._order: Order | None = None
        self._course: PathFollower | None = None
        self._heard = Telemetry()
        self._now = self._fresh_from = self._lost_at = -math.inf
        self._takeoff_altitude = 0.0
        self.ground = math.nan if ground is None else ground  # the height of z = 0 above mean sea level
        self.phase = Phase.STANDBY
        self.linked = False
        self.wants_path = False
        self.path_fault = ""  # why the last path was refused or given up

    @property
    def position(self) -> Position:
        place = self._heard.place
        return *to_map(self._anchor, place.latitude, place.longitude), place.altitude - self.ground

    @property
    def following(self) -> bool:
        return self._course is not None

    def take_off(self, altitude: float) -> Order:
        self._require_link()
        if self._heard.airborne is not False or self.phase is Phase.CLIMBING:
            raise InputError("the vehicle is not known to be on the ground")
        if self.phase is Phase.OVERRIDDEN or self._order:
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
        return self._begin(Order(steps, Phase.CLIMBING))

    def hold(self) -> Order:
        was_changing_mode = self._order is not None
        self._interrupt()
        in_hold = self._heard.mode == Mode.HOLD and not was_changing_mode
        return self._begin(Order([Step(px4.STOP if in_hold else TO_HOLD, Mode.HOLD)], Phase.HELD))

    def return_home(self) -> Order:
        self._interrupt()
        return self._begin(Order([Step(px4.set_mode(Mode.RETURN), Mode.RETURN)], Phase.RETURNING))

    def resume(self) -> Order:
        self._require_flight()
        if self.phase in (Phase.SEARCHING, Phase.CLIMBING):
            raise InputError(f"the vehicle is {self.phase.value} already")
        x, y, z = self.position
        self._envelope.check((x, y, round(z)), "the vehicle")
        return self._begin(Order([Step(TO_HOLD, Mode.HOLD)], Phase.SEARCHING))

    def follow(self, waypoints: Sequence[Waypoint], now: float) -> None:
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
                self._course, self.path_fault, self.wants_path = PathFollower(waypoints, self._envelope), "", False
            except InputError as error:
                self.refuse(str(error))

    def refuse(self, reason: str) -> None:
        """A bad path has come. The one before it is out of date all the same."""
        if self.phase is Phase.SEARCHING:
            self._stop(f"refused the path: {reason}")

    def tick(self, heard: Telemetry, acks: Sequence[Ack], wall: float, now: float) -> None:
        before, self._heard = self._heard, heard
        jumped_back, self._now = now < self._now - CLOCK_JUMP, now
        if self._ground_is_home and (not heard.airborne or math.isnan(self.ground)):  # home can be moved in flight
            self.ground = heard.home_altitude
        self._watch_link(before, wall)
        self._watch_mode(before)
        if not self.linked:
            return
        if jumped_back and self.phase is Phase.SEARCHING:
            self._start_afresh()
        if self._order:
            self._pursue(self._order, acks, wall)
            return
        if self._course:
            self._steer(self._course)
        self._helm.tick(heard, acks, wall)

    def leave(self) -> None:
        """The last word of a node that ends."""
        if self.following and self.linked:
            self._send(px4.STOP)

    def _watch_link(self, before: Telemetry, wall: float) -> None:
        """After an outage nothing is sent until a new heartbeat has said which mode the vehicle is in."""
        heard, was_linked = self._heard, self.linked
        if was_linked and wall - before.fix_at > self._link_timeout:
            self._lost_at = wall
        self.linked = (
            wall - heard.fix_at <= self._link_timeout
            and heard.heartbeat_at > max(self._lost_at, wall - HEARTBEAT_PATIENCE)
            and not math.isnan(self.ground)
        )
        if was_linked and not self.linked:
            self._course = None
            self._cancel("the link was lost; check what the vehicle is doing, and ask again")
        elif self.linked and not was_linked and self.phase is Phase.SEARCHING:
            self._start_afresh()

    def _watch_mode(self, before: Telemetry) -> None:
        heard = self._heard
        changed = heard.mode != before.mode and not (self._order and self._order.steps[0].mode == heard.mode)
        if self.phase is Phase.CLIMBING and heard.mode == Mode.HOLD and not heard.failsafe:
            if heard.fix_at > heard.heartbeat_at:  # an older position may be from further down
                self._enter(Phase.SEARCHING if self._has_taken_off() else Phase.OVERRIDDEN)
        elif (changed or heard.failsafe) and (self._order or self.phase is not Phase.STANDBY):
            self._cancel("the pilot or a failsafe changed the mode")
            self._enter(Phase.OVERRIDDEN)
        if not heard.armed and self.phase is not Phase.STANDBY:
            self._cancel("the vehicle is disarmed")
            self._enter(Phase.STANDBY)

    def _has_taken_off(self) -> bool:
        """PX4 goes from Takeoff to Hold by itself, at the height that was asked for."""
        high_enough = self.position[2] > self._takeoff_altitude - TAKEOFF_SHORTFALL
        return self._heard.mode == Mode.HOLD and high_enough and not self._heard.failsafe

    def _pursue(self, order: Order, acks: Sequence[Ack], wall: float) -> None:
        if order.then is Phase.CLIMBING and self._has_taken_off():  # a short climb can fit between two heartbeats
            order.outcome, order.then = (True, Phase.SEARCHING.value), Phase.SEARCHING
        else:
            order.pursue(self._heard, acks, wall, self._send)
        if order.outcome:
            self._order = None
            if order.outcome[0]:
                self._enter(order.then)

    def _steer(self, course: PathFollower) -> None:
        here, now = self.position, self._now
        if course.lateness(now) <= self._envelope.max_lateness:
            course.advance(here, now)
        if course.finished:
            self._course = None
            self._helm.steer(None)
        elif course.lateness(now) > self._envelope.max_lateness:
            self._stop(f"the path is stale: a waypoint was due {course.lateness(now):.0f} s ago", ask=True)
        else:
            (x, y, z), speed = course.aim(here, now)
            self._helm.steer(px4.go_to(Place(*to_earth(self._anchor, x, y), self.ground + z), speed), (x, y, z))

    def _enter(self, phase: Phase) -> None:
        self.phase, self._course, self.wants_path, self.path_fault = phase, None, False, ""
        self._helm.steer(px4.STOP if phase is Phase.HELD else None)
        if phase is Phase.SEARCHING:
            self._start_afresh()

    def _start_afresh(self) -> None:
        self._fresh_from = self._now
        self._stop(ask=True)

    def _stop(self, fault: str = "", ask: bool = False) -> None:
        self._course, self.path_fault, self.wants_path = None, fault, ask
        self._helm.steer(px4.STOP)

    def _interrupt(self) -> None:
        """Stop searching even if the vehicle cannot be told so now, or it would fly on when the link is back."""
        self._cancel("a later request took its place")
        if self.phase in (Phase.CLIMBING, Phase.SEARCHING):
            self._enter(Phase.HELD)
        self._require_flight()
        if self.phase is Phase.OVERRIDDEN or (
            self.phase is Phase.STANDBY and self._heard.mode not in (Mode.HOLD, Mode.TAKEOFF)
        ):
            raise InputError(Phase.OVERRIDDEN.value)

    def _begin(self, order: Order) -> Order:
        self._cancel("a later request took its place")
        self._order = order
        return order

    def _cancel(self, reason: str) -> None:
        if self._order:
            self._order.fail(reason)
            self._order = None

    def _require_link(self) -> None:
        if not self.linked:
            raise InputError("the link is down, so nothing was sent")
        if self._heard.failsafe:
            raise InputError("a failsafe has the vehicle")

    def _require_flight(self) -> None:
        self._require_link()
        if not self._heard.armed or not (self._heard.airborne or self._heard.mode == Mode.TAKEOFF):
            raise InputError("the vehicle is not in the air")
