"""Solvers that other packages add through an entry point. `docs/plugins.md` shows one."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import index
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..model import Cell, Problem, check_paths

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from .step_run import StepRun

GROUP = "mts_aco_planner.solvers"


class Task:
    """What a plug-in is called with: the problem, the seed, and the means to offer plans."""

    def __init__(self, run: StepRun) -> None:
        self._run = run
        self.problem: Problem = run.problem
        self.seed: int = run.seed

    @property
    def running(self) -> bool:
        """Whether the plug-in should go on. Each reading that is true counts as one iteration."""
        if not self._run.running:
            return False
        self._run.iterations += 1
        return True

    def offer(self, paths: Mapping[str, Sequence[Cell]]) -> float:
        """Offer a plan, which is kept if it is the best so far. Returns its cost: ET, or 1 − Pd for that objective.

        `paths` has each UAV's cells from step 0 on, by the UAV's name. An illegal plan raises an `InputError`.
        """
        from .core.board import plan_of

        try:
            cells = {name: [(index(x), index(y)) for x, y in path] for name, path in paths.items()}
        except (AttributeError, TypeError, ValueError) as error:
            raise self._illegal("give each UAV's name a list of (x, y) in whole numbers") from error
        try:
            check_paths(self.problem, cells)
        except InputError as error:
            raise self._illegal(str(error)) from error
        self._run.evaluations += 1
        return self._run.offer_plan(plan_of(self.problem, cells))

    def _illegal(self, fault: str) -> InputError:
        return InputError(f"the plug-in {self._run.solver} offered an illegal plan: {fault}", "solver")


@dataclass(frozen=True)
class Plugin:
    """A loaded plug-in, which can be called like one of the package's own solvers."""

    function: Callable[..., object]
    known: list[str]
    """The names of its parameters."""
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def deterministic(self) -> bool:
        return bool(getattr(self.function, "deterministic", False))

    @property
    def static_only(self) -> bool:
        return bool(getattr(self.function, "static_only", False))

    def __call__(self, run: StepRun) -> None:
        if self.static_only and run.problem.motion is not None:
            raise InputError(f"{run.solver} needs a static target, and this one moves; choose another", "solver")
        self.function(Task(run), **self.parameters)
        if run.plan is None and not run.halt[0]:
            raise InputError(f"the plug-in {run.solver} returned without offering a plan", "solver")


def installed() -> dict[str, EntryPoint]:
    """The plug-ins by name, not yet imported. If two share a name, the first on Python's path is used."""
    from importlib.metadata import entry_points

    try:
        return {point.name: point for point in reversed(list(entry_points(group=GROUP)))}
    except Exception as error:
        warnings.warn(f"no solver plug-ins, as a package's entry_points.txt cannot be read: {error}", stacklevel=2)
        return {}


def load(point: EntryPoint) -> Plugin:
    """Import a plug-in. Its arguments that have defaults become its parameters."""
    try:
        function = point.load()
        signature = inspect.signature(function)
        signature.bind("task")
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"the plug-in {point.name} ({point.value}) cannot be loaded: {cause}; mend it or choose another", "solver"
        ) from error
    settings = list(signature.parameters.values())[1:]
    return Plugin(function, [setting.name for setting in settings if setting.default is not setting.empty])
