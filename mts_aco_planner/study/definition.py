"""What a study is: which runs it has, their seeds, and the fingerprint that ties results to it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model import Motion, Problem
from ..model.flight.terrain import Placing
from ..model.target import sample
from ..model.target.drift import DriftMotion

PIXEL_PARTS = 1000
"""The place of a terrain counts to one in so many parts of a pixel."""


@dataclass(frozen=True)
class SolverConfig:
    """A solver with its parameters, under the name that the report gives it."""

    name: str
    solver: str
    parameters: dict[str, Any]
    deterministic: bool = False
    static_only: bool = False

    def can_solve(self, problem: Problem) -> bool:
        return problem.motion is None or not self.static_only


class Run(NamedTuple):
    scenario: str
    solver: str
    """The name of a `SolverConfig`."""
    number: int
    """From 1."""


@dataclass(frozen=True)
class Study:
    name: str
    description: str
    scenarios: dict[str, Problem]
    solvers: dict[str, SolverConfig]
    base: str
    """The solver that the dominance graphs compare the others with."""
    runs: int
    seconds: float
    seed: int

    def repeats(self, scenario: str, name: str) -> int:
        """How many runs the solver `name` has on `scenario`."""
        config = self.solvers[name]
        if not config.can_solve(self.scenarios[scenario]):
            return 0
        return 1 if config.deterministic else self.runs

    def all_runs(self) -> list[Run]:
        """The solvers take turns, so that a period in which the machine is slow affects them all alike."""
        return [
            Run(scenario, name, number)
            for scenario in self.scenarios
            for number in range(1, self.runs + 1)
            for name in self.solvers
            if number <= self.repeats(scenario, name)
        ]

    def skips(self) -> list[str]:
        """A sentence for each solver that skips some scenarios."""
        sentences = []
        for name in self.solvers:
            skipped = [scenario for scenario in self.scenarios if not self.repeats(scenario, name)]
            if skipped:
                sentences.append(f"{name} needs a static target, so it skips {', '.join(skipped)}.")
        return sentences

    def seed_of(self, run: Run) -> int:
        """The seed depends on the names in `run`, and not on the order of the runs or on the worker."""
        return int(_digest([self.seed, *run])[:8], 16)

    @cached_property
    def fingerprint(self) -> str:
        """It changes with anything that could change a run, and not with the title, the base or the order."""
        scenarios = {name: _digest_of_problem(problem) for name, problem in self.scenarios.items()}
        solvers = {name: [config.solver, config.parameters] for name, config in self.solvers.items()}
        return _digest([scenarios, solvers, self.runs, self.seconds, self.seed])

    @property
    def drifts(self) -> dict[str, list[float]]:
        """The cells a step of each drift in steps. The fingerprint of format 1 has only their whole parts."""
        motions = {name: problem.motion for name, problem in sorted(self.scenarios.items()) if not problem.is_timed}
        drifting = {name: motion for name, motion in motions.items() if isinstance(motion, DriftMotion)}
        return {name: [round(float(cells), 9) for cells in motion.velocity] for name, motion in drifting.items()}


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()


def _digest_of_problem(problem: Problem) -> str:
    return _digest(list(_contents(replace(problem, name="", description=""), problem)))


def _contents(value: Any, problem: Problem) -> Iterator[Any]:
    """Every field of every part, so that one added to `Problem` cannot be forgotten here.

    A field at its default is left out, so that adding one does not invalidate the results that users have stored.
    """
    if isinstance(value, np.ndarray):
        yield value.shape, hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()
    elif isinstance(value, Motion):
        yield from _motion_contents(value, problem)
    elif isinstance(value, Placing):  # The last digits of its fit differ from one computer to the next.
        corners = problem.grid.to_map_frame(problem.grid.size * np.array([(0, 0), (1, 0), (0, 1), (1, 1)]))
        yield np.rint(value.pixels_at(corners) * PIXEL_PARTS).astype(int).tolist()
    elif is_dataclass(value):
        parts = ((field, getattr(value, field.name)) for field in fields(value))
        given = ((field, part) for field, part in parts if not _is_default(field, part))
        yield {field.name: list(_contents(part, problem)) for field, part in given}
    elif isinstance(value, tuple | list):
        yield [list(_contents(item, problem)) for item in value]
    else:
        yield value


def _is_default(field: Field, value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return False
    if field.default_factory is MISSING:
        return value == field.default
    return field.name != "sensor" and value == field.default_factory()  # Format 1 always counts the fleet's sensor.


def _motion_contents(motion: Motion, problem: Problem) -> Iterator[Any]:
    if problem.is_timed and not sample.jumps_between_cells(problem):
        yield sample.drift_of(problem), sample.spread_of(problem, 1)
        return
    for turn in range(motion.turns):
        matrix = motion.matrix(turn, problem.grid.whole)
        yield from _contents((matrix.indptr, matrix.indices, matrix.data), problem)
    if problem.is_timed:
        yield [motion.turn(step) for step in range(1, int(problem.seconds / problem.step_seconds) + 1)]
