"""Who has the vehicle: this node, the pilot or a failsafe. It changes PX4's mode, and notices when others do."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..errors import InputError
from ..model.uav_status import UavStatus
from .commands import IN_TRANSIT, CommandSequence, HandBack, Phase, Step, switch_to
from .px4 import Message, Mode, Send
from .telemetry import Telemetry

TAKEOFF_SHORTFALL = 3.0  # metres; a take-off that ends lower than this under its height was cut short by someone
AFTER_GAP = 3.0  # wall seconds after a silence in which a failsafe may be due to that silence


class Control:
    """Runs one sequence of commands at a time, and keeps the `phase`.

    A take-off ends at the height `altitude`. `on_offboard` is called whenever the node has gained Offboard mode.
    """

    def __init__(self, send: Send, telemetry: Telemetry, altitude: float, on_offboard: Callable[[], None]) -> None:
        self._send = send
        self._telemetry = telemetry
        self._altitude = altitude
        self._on_offboard = on_offboard
        self._mode = telemetry.mode
        self._cancelled: Step | None = None  # Its command may still arrive.
        self._offboard_sent_at = -math.inf
        self._hand_back: HandBack | None = None
        self.sequence: CommandSequence | None = None
        self.phase = Phase.STANDBY
        self.steers = False  # whether setpoints are to be sent
        self.fault = ""  # why the vehicle is held, if nobody asked for that

    @property
    def has_vehicle(self) -> bool:
        return self.phase in (Phase.CLIMBING, Phase.SEARCHING, Phase.HELD)

    @property
    def status(self) -> UavStatus:
        telemetry = self._telemetry
        if not telemetry.armed or (telemetry.airborne is False and self.phase is not Phase.CLIMBING):
            return UavStatus.LANDED
        if telemetry.failsafe:
            return UavStatus.OVERRIDDEN
        if self.phase is Phase.STANDBY:
            return UavStatus.HELD if telemetry.mode == Mode.HOLD else UavStatus.OVERRIDDEN
        return UavStatus[self.phase.name]

    def begin(self, steps: list[Step], then: Phase) -> CommandSequence:
        self.cancel("a later request took its place")
        self.fault = ""
        self.sequence = CommandSequence(steps, then)
        return self.sequence

    def begin_offboard(self, then: Phase = Phase.SEARCHING) -> CommandSequence:
        """During a failsafe, no mode is commanded, because that would end the failsafe whatever its cause."""
        step = Step(None, Mode.OFFBOARD) if self._telemetry.failsafe else switch_to(Mode.OFFBOARD)
        self.steers = True
        self._hand_back = None
        return self.begin([step], then)

    def cancel(self, reason: str) -> None:
        if self.sequence:
            self._cancelled = self.sequence.steps[0]
            self.sequence.fail(reason)
            self.sequence = None

    def require_link(self) -> None:
        if not self._telemetry.linked:
            raise InputError("the link is down, so nothing was sent")

    def require_flight(self) -> None:
        telemetry = self._telemetry
        self.require_link()
        if not telemetry.armed or not (telemetry.airborne or telemetry.mode == Mode.TAKEOFF):
            raise InputError("the vehicle is not in the air")

    def require_vehicle(self) -> None:
        """Raise an `InputError` unless the vehicle flies, and neither the pilot nor a failsafe has it."""
        self.require_flight()
        is_unattended = self._telemetry.mode in (Mode.HOLD, Mode.TAKEOFF)
        is_taken = self._telemetry.failsafe or self.phase is Phase.OVERRIDDEN
        if is_taken or (self.phase is Phase.STANDBY and not is_unattended):
            raise InputError(Phase.OVERRIDDEN.value)

    def note(self, message: Message, wall: float) -> None:
        """Call it for each message, after the telemetry has taken it in. No heartbeat may be skipped."""
        if self.sequence:
            self.sequence.note(message)
        if message.name == "HEARTBEAT":
            self._watch_mode(wall)

    def tick(self, wall: float) -> None:
        telemetry = self._telemetry
        if self._hand_back and wall < self._hand_back.ends_at:
            self._hand_back.advance(telemetry, wall, self._send)
        if self.sequence:
            self._advance(self.sequence, wall)
        elif self._takeoff_has_ended() and telemetry.fix_at > telemetry.heartbeat_at:  # An older one is lower.
            if self._is_at_height():
                self.begin_offboard()
            else:
                self._yield(wall)
        elif not (self.has_vehicle and telemetry.mode == Mode.OFFBOARD):
            self.steers = False

    def _watch_mode(self, wall: float) -> None:
        telemetry = self._telemetry
        changed = telemetry.mode != self._mode and not self._was_asked_for(telemetry.mode, wall)
        is_taken = telemetry.failsafe or (changed and not self._takeoff_has_ended())
        self._mode = telemetry.mode
        if self._may_have_lost_setpoints(wall):
            self.begin_offboard(Phase.HELD if self.phase is Phase.HELD else Phase.SEARCHING)
        elif self.sequence and self.sequence.is_offer:
            if changed:
                self._yield(wall)
        elif is_taken and (self.sequence or self.phase is not Phase.STANDBY):
            self._yield(wall)
        if not telemetry.armed and self.phase is not Phase.STANDBY:
            self.cancel("the vehicle is disarmed")
            self.phase = Phase.STANDBY

    def _was_asked_for(self, mode: int, wall: float) -> bool:
        if self.sequence and self.sequence.steps[0].mode == mode:
            return True
        step = self._cancelled
        return step is not None and step.mode == mode and wall - step.sent_at < IN_TRANSIT

    def _may_have_lost_setpoints(self, wall: float) -> bool:
        """Whether the vehicle only waits for setpoints. In Position mode with sticks, the pilot may be flying it."""
        telemetry = self._telemetry
        waits = telemetry.mode == Mode.HOLD or (telemetry.mode == Mode.POSITION and not telemetry.has_sticks)
        was_steered = self.steers and self.has_vehicle and not self.sequence
        return was_steered and telemetry.failsafe and waits and wall - telemetry.gap_at < AFTER_GAP

    def _takeoff_has_ended(self) -> bool:
        """PX4 goes from Takeoff to Hold by itself, at the height that was asked for."""
        return self.phase is Phase.CLIMBING and not self.steers and self._telemetry.mode == Mode.HOLD

    def _is_at_height(self) -> bool:
        return self._telemetry.height > self._altitude - TAKEOFF_SHORTFALL

    def _yield(self, wall: float) -> None:
        self.cancel("the pilot or a failsafe changed the mode")
        is_in_transit = wall - self._offboard_sent_at < IN_TRANSIT
        if is_in_transit and self._telemetry.mode != Mode.OFFBOARD:
            self._offboard_sent_at = -math.inf
            self._hand_back = HandBack(self._telemetry, wall)
        self.phase = Phase.OVERRIDDEN
        self.steers = False

    def _advance(self, sequence: CommandSequence, wall: float) -> None:
        step = sequence.steps[0]
        if step.mode is Mode.TAKEOFF and self._is_at_height():  # A short climb can fit between two heartbeats.
            sequence.outcome = True, sequence.then.value
        elif not sequence.outcome:
            sequence.advance(self._telemetry, wall, self._send)
            if step.mode is Mode.OFFBOARD:
                self._offboard_sent_at = step.sent_at
        if sequence.outcome:
            self.sequence = None
            self._conclude(sequence, *sequence.outcome, wall)

    def _conclude(self, sequence: CommandSequence, succeeded: bool, reason: str, wall: float) -> None:
        if succeeded:
            self.phase = sequence.then
            if sequence.then is Phase.SEARCHING:
                self._on_offboard()
        elif sequence.is_offer:
            self._yield(wall)
        elif sequence.then is Phase.SEARCHING and self.phase is Phase.CLIMBING:
            self.phase = Phase.HELD
            self.fault = f"the search did not begin: {reason}"
