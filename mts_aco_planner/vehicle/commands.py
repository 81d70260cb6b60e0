"""Repeats commands until they get through a link that loses some. A command that is given up is never sent again.

PX4 obeys a change of mode whoever has the vehicle. So a command is sent only on a heartbeat that has just come.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

from ..errors import InputError
from . import px4
from .px4 import AckResult, CommandId, Message, Mode, Send
from .telemetry import Telemetry

RETRY = 0.25  # wall seconds between requests for a heartbeat
FRESH = 0.2  # wall seconds for which a heartbeat says who has the vehicle
STEP_TIMEOUT = 8.0  # wall seconds for each step of a sequence
OFFER_TIMEOUT = 4.0  # wall seconds for PX4 to end a failsafe by itself
SETPOINTS_FIRST = 0.4  # wall seconds; PX4 refuses Offboard mode until it has setpoints
STOPPED = 1.0  # m/s
IN_TRANSIT = 2.0  # wall seconds within which a command takes effect, or never

LATCHED = (
    "a failsafe has the vehicle, and PX4 keeps it until the mode is changed; when its cause is gone, "
    "select Position or Hold mode on the remote control or the ground station, and then call resume"
)


class Phase(Enum):
    STANDBY = "standing by; call takeoff, or resume if it is in the air"
    CLIMBING = "taking off"
    SEARCHING = "searching"
    HELD = "held; call resume"
    RETURNING = "returning"
    OVERRIDDEN = "the pilot or a failsafe has the vehicle; call resume to take it back"


@dataclass
class Step:
    """A command, what the heartbeat shows once it is carried out, and how far it has got.

    Without a command, it waits for PX4 to enter the mode by itself.
    """

    command: Message | None
    mode: Mode
    armed: bool = True
    braking: float = 0.0  # the most wall seconds to wait while the setpoints stop the vehicle
    is_allowed: Callable[[float], bool] = lambda _waited: True  # It may raise an InputError, which ends the sequence.
    begun_at: float = math.inf
    sent_at: float = -math.inf
    answered: bool = False
    shown_before: bool = True  # then the heartbeat proves nothing, and it takes an answer too

    def is_shown(self, telemetry: Telemetry) -> bool:
        return telemetry.mode == self.mode and (telemetry.armed or not self.armed) and not telemetry.failsafe

    def is_due(self, telemetry: Telemetry, wall: float) -> bool:
        is_braking = telemetry.mode == Mode.OFFBOARD and math.hypot(*telemetry.velocity) > STOPPED
        if is_braking and wall < self.begun_at + self.braking:
            return False
        ready_at = self.begun_at + (SETPOINTS_FIRST if self.mode is Mode.OFFBOARD else 0)
        return not self.answered and telemetry.heartbeat_at > max(ready_at, self.sent_at + RETRY, wall - FRESH)


def switch_to(mode: Mode, armed: bool = True, braking: float = 0.0) -> Step:
    return Step(px4.set_mode(mode), mode, armed, braking)


class CommandSequence:
    """The sequence of commands that a service asked for, and the phase that the vehicle `then` enters.

    A step's command is repeated until the vehicle answers it. The step is done when the heartbeat shows its effect.
    """

    def __init__(self, steps: Sequence[Step], then: Phase) -> None:
        self.steps = list(steps)
        self.then = then
        self.outcome: tuple[bool, str] | None = None
        self._requested_at = -math.inf

    @property
    def is_offer(self) -> bool:
        """Whether it leaves the decision to PX4. Setpoints end only the failsafe that their absence began."""
        return self.steps[0].command is None

    def fail(self, reason: str) -> None:
        self.outcome = False, reason

    def note(self, message: Message) -> None:
        step = self.steps[0]
        if message.name != "COMMAND_ACK" or not step.command or step.sent_at == -math.inf:
            return
        command_id, answer = message.fields["command"], message.fields["result"]
        if command_id != step.command.fields["command"] or answer == AckResult.IN_PROGRESS:
            return
        step.answered = True
        self._requested_at = -math.inf
        if answer != AckResult.ACCEPTED:
            self.fail(f"the vehicle refused the {_name(step.command)} command: {px4.name_of(answer, AckResult)}")

    def advance(self, telemetry: Telemetry, wall: float, send: Send) -> None:
        """Take in the latest `telemetry` at the wall time `wall`, and `send` what is due."""
        step = self.steps[0]
        if step.begun_at > wall:
            step.begun_at = wall
            step.shown_before = step.is_shown(telemetry)
            self._requested_at = -math.inf
        if step.is_shown(telemetry) and (step.answered or not step.shown_before or not step.command):
            self.steps.pop(0)
            if not self.steps:
                self.outcome = True, self.then.value
        elif wall - step.begun_at > (step.braking + STEP_TIMEOUT if step.command else OFFER_TIMEOUT):
            self.fail(_unconfirmed(step.command) if step.command else LATCHED)
        elif step.command and step.is_due(telemetry, wall) and self._is_allowed(step, wall):
            step.sent_at = wall
            send(px4.REQUEST_HEARTBEAT)  # Its answer shows whom the command took the vehicle from.
            send(step.command)
        elif wall - self._requested_at >= RETRY:
            self._requested_at = wall
            send(px4.REQUEST_HEARTBEAT)

    def _is_allowed(self, step: Step, wall: float) -> bool:
        try:
            return step.is_allowed(wall - step.begun_at)
        except InputError as error:
            self.fail(str(error))
            return False


class HandBack:
    """Undoes a switch to Offboard mode that was already on its way when the pilot or a failsafe took the vehicle.

    That switch ends a failsafe for good. Most failsafes go on from Hold to Return, so Return stands in for them.
    """

    def __init__(self, telemetry: Telemetry, wall: float) -> None:
        is_failsafe_hold = telemetry.failsafe and telemetry.mode == Mode.HOLD
        self._mode = Mode.RETURN if is_failsafe_hold else telemetry.mode
        self._seen_at = telemetry.heartbeat_at
        self._requested_at = -math.inf
        self.ends_at = wall + IN_TRANSIT

    def advance(self, telemetry: Telemetry, wall: float, send: Send) -> None:
        if telemetry.mode == Mode.OFFBOARD and telemetry.heartbeat_at > self._seen_at:
            self._seen_at = wall
            send(px4.set_mode(self._mode))
        elif wall - self._requested_at >= RETRY:
            self._requested_at = wall
            send(px4.REQUEST_HEARTBEAT)


def _name(command: Message) -> str:
    return px4.name_of(command.fields["command"], CommandId)


def _unconfirmed(command: Message) -> str:
    return f"the vehicle did not confirm the {_name(command)} command in {STEP_TIMEOUT:g} s; check what it is doing"
