"""The baseline solvers: how near they come to the reference ET, how promptly they halt, and how they were tuned.

Run `python benchmarks/baselines.py [PART ...]`. Each part takes about a minute or less.
"""

from __future__ import annotations

import threading
import time
from functools import cache
from statistics import mean

from common import REFERENCE_ET, SMALL, run_parts, table
from generate import KINDS, SIZES, generate

from mts_aco_planner import Problem, Stop, load_scenario, solve
from mts_aco_planner.solvers import prepare

HEURISTICS = ("hgm", "hlm", "hs", "lawnmower")
OPTIMISERS = ("ceo", "boa", "ga")

TUNING_SECONDS = 0.08
TUNING_FLEETS = (1, 24), (2, 14), (3, 12)  # UAVs and steps

# Tuning starts from the first value of each.
SHARED = {"mutation": (0.3, 0.0, 1.0, 2.0), "patience": (10, 0, 3, 30)}
CHOICES = {
    "ceo": {"elite": (0.1, 0.02, 0.05, 0.2), "smoothing": (0.6, 0.1, 0.3, 1.0), **SHARED},
    "boa": {"elite": (0.2, 0.05, 0.1, 0.5), "prior": (1.0, 0.03, 0.2), "parents": (2, 1, 3), **SHARED},
    "ga": {
        "elite": (0.5, 0.05, 0.2, 1.0),
        "crossover": (0.9, 0.0, 0.5),
        "mutation": (1.0, 0.3, 2.0, 4.0),
        "patience": (30, 0, 10, 100),
    },
}


class CpuLimit(threading.Event):
    """Cancels after this much CPU time, so that other work on the machine does not count against a solver."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._end = time.process_time() + seconds

    def is_set(self) -> bool:
        return time.process_time() >= self._end


def expected_time(problem: Problem, solver: str, seconds: float, seed: int, **parameters: float) -> float:
    prepare(solver)
    return solve(problem, solver, stop=Stop(cancel=CpuLimit(seconds)), seed=seed, threads=1, **parameters).expected_time


def quality() -> None:
    def row(solver: str) -> list[str]:
        seeds = [0, 1, 2] if solver in OPTIMISERS else [0]
        excess = {}
        for name in SMALL:
            problem = load_scenario(name)
            if problem.motion is None or solver != "hs":
                mean_time = mean(expected_time(problem, solver, 0.5, seed) for seed in seeds)
                excess[name] = mean_time / REFERENCE_ET[name] - 1
        cells = [f"{100 * excess[name]:.1f}" if name in excess else "" for name in SMALL]
        return [solver, *cells, f"{100 * mean(excess.values()):.1f}"]

    title = "ET over the reference, in %, after 0.5 s of CPU (optimisers: the mean of 3 seeds)"
    table(title, ["Solver", *SMALL, "Mean"], map(row, OPTIMISERS + HEURISTICS))


def _overrun(problem: Problem, solver: str, seconds: float) -> float:
    prepare(solver)
    started = time.process_time()
    solve(problem, solver, stop=Stop(cancel=CpuLimit(seconds)))
    return time.process_time() - started - seconds


def halting() -> None:
    problems = [load_scenario(name) for name in ("valley", "gyre", "range")]
    problems.append(generate("flat", 0, 500, 32, 200))

    def late(problem: Problem, solver: str) -> str:
        if solver == "hs" and problem.motion is not None:
            return ""
        return f"{1000 * max(0, *(_overrun(problem, solver, limit) for limit in (0.1, 0.3, 1.0))):.0f}"

    rows = ([solver, *(late(problem, solver) for problem in problems)] for solver in OPTIMISERS + HEURISTICS)
    table(
        "The most ms of CPU past a limit of 0.1, 0.3 or 1 s", ["Solver", *(problem.name for problem in problems)], rows
    )


@cache
def _tuning_set() -> list[tuple[Problem, float]]:
    """Generated scenarios only, each with the ET that the colony reaches in 200 iterations."""
    side = SIZES["small"][0]
    problems = [generate(kind, seed, side, *fleet) for kind in KINDS for seed, fleet in enumerate(TUNING_FLEETS)]
    return [
        (problem, solve(problem, "aco-node-h", stop=Stop(iterations=200), threads=1).expected_time)
        for problem in problems
    ]


def _tune(solver: str) -> None:
    """Twice over, try every choice for each parameter in turn, and keep the best."""

    @cache
    def excess(**parameters: float) -> float:
        return mean(
            expected_time(problem, solver, TUNING_SECONDS, seed, **parameters) / best - 1
            for seed, (problem, best) in enumerate(_tuning_set())
        )

    def rows():
        chosen = {name: values[0] for name, values in CHOICES[solver].items()}
        for name, values in 2 * list(CHOICES[solver].items()):
            tried = {value: excess(**{**chosen, name: value}) for value in sorted(values)}
            chosen[name] = min(tried, key=tried.get)
            yield name, ", ".join(f"{value:g}: {100 * tried[value]:.2f}" for value in tried), chosen[name]

    table(f"{solver}: ET over that of the colony, in %", ["Parameter", "Tried", "Kept"], rows())


def tune_ceo() -> None:
    _tune("ceo")


def tune_boa() -> None:
    _tune("boa")


def tune_ga() -> None:
    _tune("ga")


if __name__ == "__main__":
    run_parts([quality, halting, tune_ceo, tune_boa, tune_ga])
