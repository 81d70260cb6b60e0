"""Getting commands through a link that loses them. What is dropped here is never sent again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

from . import px4
from .px4 import Ack, Answer, Command, Mode, Telemetry, Verb

Send = Callable[[Command], None]

RETRY = 0.25  # wall seconds until a command that has no answer is sent again
REFRESH = 1.0  # wall seconds until an aim is sent again anyway: an answer does not say which aim it is for
STEP_PATIENCE = 8.0  # wall seconds for each step of an order
STOPPED = 0.5  # m/s
ANSWERS = 3  # that confirm an aim or a stop; the first may still be for the one before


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


class Order:
    """What a service asked for. Each step is repeated until it is answered or seen, and done once it is seen."""

    def __init__(self, steps: Sequence[Step], then: Phase) -> None:
        self.steps, self.then = list(steps), then
        self.outcome: tuple[bool, str] | None = None

    def fail(self, reason: str) -> None:
        self.outcome = False, reason

    def pursue(self, telemetry: Telemetry, acks: Sequence[Ack], wall: float, send: Send) -> None:
        step = self.steps[0]
        name = px4.name_of(step.command.verb, Verb)
        if step.begun_at > wall:
            step.begun_at, step.shown_before, acks = wall, step.is_shown(telemetry), ()
        for verb, answer in acks:
            if verb == step.command.verb and answer != Answer.IN_PROGRESS:
                if not px4.is_taken(verb, answer):
                    self.fail(f"the vehicle refused the {name} command: {px4.name_of(answer, Answer)}")
                    return
                step.answered = True
        if step.is_shown(telemetry) and (step.answered or not step.shown_before):
            self.steps.pop(0)
            self.outcome = None if self.steps else (True, self.then.value)
        elif wall - step.begun_at > STEP_PATIENCE:
            self.fail(f"the vehicle did not confirm the {name} command in {STEP_PATIENCE:g} s; check what it is doing")
        elif not step.answered and wall - step.sent_at >= RETRY:
            step.sent_at = wall
            send(step.command)


class CommandSender:
    """Keeps the vehicle's setpoint at the latest aim. Once it has stopped the vehicle, it is silent."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._command: Command | None = None
        self._goal: object = None
        self._answers, self._sent_at = 0, -math.inf

    def steer(self, command: Command | None, goal: object = None) -> None:
        """A new goal is sent at once, and a new speed to the same goal with the next repeat."""
        if goal is None or goal != self._goal:
            self._answers, self._sent_at = 0, -math.inf
        self._command, self._goal = command, goal

    def tick(self, telemetry: Telemetry, acks: Sequence[Ack], wall: float) -> None:
        if self._sent_at > -math.inf:
            self._answers += sum(verb == Verb.REPOSITION and px4.is_taken(verb, answer) for verb, answer in acks)
        confirmed = self._answers >= ANSWERS
        if confirmed and self._command is px4.STOP and telemetry.speed < STOPPED:
            self._command = None
        if self._command and wall - self._sent_at >= (REFRESH if confirmed else RETRY):
            self._sent_at = wall
            self._send(self._command)
