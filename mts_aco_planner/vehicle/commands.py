"""Repeats commands until they get through a link that loses some. A command that is given up is never sent again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

from . import px4
from .px4 import Ack, AckResult, Command, CommandId, Mode, Telemetry

Send = Callable[[Command], None]

RETRY = 0.25  # wall seconds until a command that has no answer is sent again
REFRESH = 1.0  # wall seconds until a setpoint is sent again anyway: an answer does not say which one it is for
STEP_TIMEOUT = 8.0  # wall seconds for each step of a sequence
STOPPED = 0.5  # m/s
ANSWERS = 3  # that confirm a setpoint or a stop; the first may still be for the one before


class Phase(Enum):
    STANDBY = "standing by; call takeoff, or resume if it is in the air"
    CLIMBING = "taking off"
    SEARCHING = "searching"
    HELD = "held; call resume"
    RETURNING = "returning"
    OVERRIDDEN = "the pilot or a failsafe has the vehicle; call resume to take it back"


@dataclass
class Step:
    """A command, what the heartbeat shows once it is carried out, and how far it has got."""

    command: Command
    mode: Mode
    armed: bool = True
    begun_at: float = math.inf
    sent_at: float = -math.inf
    answered: bool = False
    shown_before: bool = True  # then the heartbeat proves nothing, and it takes an answer too

    def is_shown(self, telemetry: Telemetry) -> bool:
        return telemetry.mode == self.mode and (telemetry.armed or not self.armed)


class CommandSequence:
    """The sequence of commands that a service asked for, and the phase that the vehicle `then` enters.

    A step's command is repeated until the vehicle answers it. The step is done when the heartbeat shows its effect.
    """

    def __init__(self, steps: Sequence[Step], then: Phase) -> None:
        self.steps = list(steps)
        self.then = then
        self.outcome: tuple[bool, str] | None = None

    def fail(self, reason: str) -> None:
        self.outcome = False, reason

    def advance(self, telemetry: Telemetry, acks: Sequence[Ack], wall: float, send: Send) -> None:
        """Take in the latest `telemetry` and `acks` at the wall time `wall`, and `send` the command if it is due."""
        step = self.steps[0]
        name = px4.name_of(step.command.command_id, CommandId)
        if step.begun_at > wall:
            step.begun_at = wall
            step.shown_before = step.is_shown(telemetry)
            acks = ()
        for command_id, answer in acks:
            if command_id == step.command.command_id and answer != AckResult.IN_PROGRESS:
                if not px4.is_accepted(command_id, answer):
                    self.fail(f"the vehicle refused the {name} command: {px4.name_of(answer, AckResult)}")
                    return
                step.answered = True
        if step.is_shown(telemetry) and (step.answered or not step.shown_before):
            self.steps.pop(0)
            if not self.steps:
                self.outcome = True, self.then.value
        elif wall - step.begun_at > STEP_TIMEOUT:
            self.fail(f"the vehicle did not confirm the {name} command in {STEP_TIMEOUT:g} s; check what it is doing")
        elif not step.answered and wall - step.sent_at >= RETRY:
            step.sent_at = wall
            send(step.command)


class CommandSender:
    """Repeats the latest setpoint to the vehicle. Once it has stopped the vehicle, it sends nothing more."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._command: Command | None = None
        self._goal: object = None
        self._answers = 0
        self._sent_at = -math.inf

    def set_command(self, command: Command | None, goal: object = None) -> None:
        """Repeat `command` from now on, or nothing if it is None. `goal` is the place that the command leads to.

        A new goal is sent at once. A new speed to the same goal is sent with the next repeat.
        """
        if goal is None or goal != self._goal:
            self._answers = 0
            self._sent_at = -math.inf
        self._command = command
        self._goal = goal

    def tick(self, telemetry: Telemetry, acks: Sequence[Ack], wall: float) -> None:
        if self._sent_at > -math.inf:
            for command_id, answer in acks:
                if command_id == CommandId.REPOSITION and px4.is_accepted(command_id, answer):
                    self._answers += 1
        confirmed = self._answers >= ANSWERS
        if confirmed and self._command is px4.STOP and telemetry.speed < STOPPED:
            self._command = None
        period = REFRESH if confirmed else RETRY
        if self._command and wall - self._sent_at >= period:
            self._sent_at = wall
            self._send(self._command)
