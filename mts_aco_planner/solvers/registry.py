"""The solvers, by name."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import plugins

if TYPE_CHECKING:
    from .step_run import StepRun

Solver = Callable[["StepRun"], None]
"""A frozen dataclass whose fields are its parameters, and which is called with the `StepRun`.

It may set `deterministic` if every run gives the same plan, and `static_only` if it refuses a moving target.
If it has a method `plan_routes`, that is called with the `RouteRun` of a timed problem. If not, it plans on a grid.
"""


def _built_in() -> dict[str, Solver]:
    from . import baselines
    from .auto import Auto
    from .colony import Colony
    from .exact import Exact
    from .routes.patterns import PATTERNS

    return {
        "auto": Auto(),
        "aco-node-h": Colony(),
        "aco-time-h": Colony(by_time=True),
        "aco-node": Colony(beta=0.0),
        "aco-time": Colony(by_time=True, beta=0.0),
        "aco-h": Colony(alpha=0.0),
        "hgm": baselines.GlobalMaximum(),
        "hlm": baselines.LocalMaximum(),
        "hs": baselines.Spiral(),
        "ceo": baselines.CrossEntropy(),
        "boa": baselines.BayesianOptimisation(),
        "ga": baselines.Genetic(),
        **PATTERNS,
        "exact": Exact(),
    }


def solver_names() -> list[str]:
    """The names that `solve` accepts: first the package's own solvers, and then the plug-ins."""
    return list(dict.fromkeys([*_built_in(), *sorted(plugins.installed())]))


def find_solver(name: str, parameters: dict[str, Any]) -> Solver:
    """The solver called `name`, with `parameters` in place of its defaults. A value of None keeps the default."""
    solver: Any = _built_in().get(name)
    if solver is not None:
        known = [field.name for field in fields(solver) if field.metadata.get("public", True)]
        return replace(solver, **_checked(name, parameters, known))
    point = plugins.installed().get(name)
    if point is None:
        raise InputError(f"there is no solver {name!r}; {_suggestion(name, solver_names())}", "solver")
    plugin = plugins.load(point)
    return replace(plugin, parameters=_checked(name, parameters, plugin.known))


def _checked(name: str, parameters: dict[str, Any], known: list[str]) -> dict[str, Any]:
    given = {key: value for key, value in parameters.items() if value is not None}
    for key in given:
        if key not in known:
            advice = _suggestion(key, known) if known else "it takes none"
            raise InputError(f"is no parameter of {name}; {advice}", key)
    return given


def _suggestion(word: str, known: list[str]) -> str:
    near = difflib.get_close_matches(str(word), known, n=1)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"
