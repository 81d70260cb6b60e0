"""What all kinds of `mts-aco demo` share: the checked options, and how they speak to the user."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from .summary import count, printable

if TYPE_CHECKING:
    from ..model import Problem

STEPS_A_SECOND = 8  # where no --speed is given
PLANNING_TIME = 0.2  # wall seconds


@dataclass(frozen=True)
class DemoRun:
    scenario: str
    problem: Problem
    seed: int
    solver: str
    speed: float
    max_steps: int

    @property
    def step_seconds(self) -> float:
        return _step_seconds(self.problem)

    @property
    def step_wall_seconds(self) -> float:
        return self.step_seconds / self.speed

    def introduce(self) -> None:
        fleet = count(len(self.problem.uavs), "UAV")
        pace = "real time" if self.speed == 1 else f"{self.speed:g} times real time"
        say(f"Scenario {self.problem.name}: {fleet}, seed {self.seed}, {pace}.")
        if self.problem.description:
            say(self.problem.description.strip())

    def compile_solver(self) -> None:
        """Compile in this process. A planner that starts later finds the result on disk."""
        from ..replanning.replanner import prepare_jobs
        from ..solvers import prepare
        from .solving import compiling

        with compiling():
            if self.problem.is_timed:
                prepare(self.solver, timed=True)
            else:
                prepare_jobs(self.solver)

    def where(self, point: tuple[float, float]) -> str:
        """A `point` of the map frame in words."""
        x, y = point
        return f"cell {list(self.problem.grid.cell_at(x, y))}, x = {x:.1f} m, y = {y:.1f} m"


def checked_run(scenario: str, seed: int, solver: str, speed: float | None, max_steps: int) -> DemoRun:
    """Refuse bad input before any process starts."""
    from ..files import load_scenario
    from ..model.checks import number
    from ..solvers.registry import find_solver

    problem = load_scenario(scenario)
    try:
        find_solver(solver, {})
    except InputError as error:
        raise InputError(error.message, "--solver") from None
    if speed is None:
        speed = min(STEPS_A_SECOND * _step_seconds(problem), 1e6)
    else:
        speed = number(speed, "--speed", 0.01, 1e6)
    return DemoRun(scenario, problem, seed, solver, speed, max_steps)


@contextmanager
def reporting_node_errors() -> Iterator[None]:
    """If a node dies in the block, end the command with that node's error."""
    from ..ros.bringup.processes import NodeError

    try:
        yield
    except NodeError as error:
        raise click.ClickException("\n".join(map(printable, str(error).splitlines()))) from None


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)  # Rich moves its status line only for writes to sys.stderr.


def _step_seconds(problem: Problem) -> float:
    """The simulator counts a timed search in seconds."""
    return 1.0 if problem.is_timed else problem.step_seconds
