"""The timed model: the quality of routes by an independent scorer, and the solver's speed.

    python benchmarks/timed.py FOLDER [PART ...]

FOLDER holds `yardstick.py`, the six cases in `timed/`, and SAREnv's maps in `data/sarenv/`. The parts are `cases`,
`colony`, `sarenv`, `cells`, `delays`, `threads` and `scaling`.
"""

from __future__ import annotations

import importlib
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
from common import in_new_process, run_parts, table
from generate import generate

from mts_aco_planner import Aircraft, Grid, Problem, Result, Sensor, Stop, Uav, evaluate, load_scenario, solve
from mts_aco_planner.solvers import prepare

SEEDS = range(5)

# The mean chance of a find after 200 s of simple annealing of free waypoints, by the yardstick.
REFERENCE = {"lone": 0.10987, "five": 0.29941, "trails": 0.44846, "wide": 0.39409, "adrift": 0.46954, "forest": 0.21135}

# The mass under the true swath of SAREnv's best fixed pattern, by the map and the number of UAVs.
SARENV_PATTERNS = {
    1: {1: 0.2069, 5: 0.2005},
    2: {1: 0.1630, 5: 0.1586},
    6: {1: 0.1744, 5: 0.1696},
    7: {1: 0.1691, 5: 0.1645},
}
SARENV_METRES = 100_000


class Case:
    """A problem as this package reads it, and as the yardstick does."""

    def __init__(self, problem: Problem, of_yardstick: Any) -> None:
        self.problem = problem
        self._of_yardstick = of_yardstick
        self.largest_error = 0.0
        """Of our mean and our Pd, as a share of the yardstick's."""

    def measured(self, result: Result) -> dict[str, float]:
        routes = [np.array(route)[:, :2] for route in result.routes.values()]
        score = yardstick.score(self._of_yardstick, routes)
        errors = (
            found(self.problem, result) / score["mean_found"] - 1,
            result.detection_probability / score["detection_probability"] - 1,
        )
        self.largest_error = max(self.largest_error, *map(abs, errors))
        return score

    def mean_found(self, solver: str, seconds: float, seeds: range = SEEDS) -> list[float]:
        results = (solve(self.problem, solver, stop=Stop(seconds), seed=seed) for seed in seeds)
        return [self.measured(result)["mean_found"] for result in results]


def read_case(name: str) -> Case:
    file = folder / "timed" / f"{name}.yaml"
    return Case(load_scenario(file), yardstick.load(file))


def sarenv_case(belief: np.ndarray, uavs: int) -> Case:
    """The range is the limit. The duration is twice what it takes at cruise speed."""
    metres = SARENV_METRES / uavs
    fleet = [Uav(f"uav{number}", (60, 60), range=metres) for number in range(uavs)]
    problem = Problem(
        Grid(120, 120, 30.0),
        belief,
        fleet,
        duration=metres / 5,
        aircraft=Aircraft(10),
        sensor=Sensor(radius=33.1),
        objective="detection_probability",
    )
    keys = {
        "grid": {"resolution": 30.0},
        "duration": problem.duration,
        "aircraft": {"speed": 10.0},
        "sensor": {"radius": 33.1},
        "uavs": [{"name": uav.name, "cell": uav.cell} for uav in fleet],
    }
    return Case(problem, yardstick.Case(keys, belief, np.ones_like(belief)))


def found(problem: Problem, result: Any) -> float:
    return 1 - result.expected_seconds / problem.seconds


def ratios(values: list[float], to: float) -> str:
    return f"{mean(values) / to:.3f} ({min(values) / to:.3f})"


def cases() -> None:
    def row(name: str) -> list[str]:
        case = read_case(name)
        patterns = [case.mean_found(solver, 60, range(1))[0] for solver in ("lawnmower", "expanding-square")]
        long, short = (case.mean_found("auto", seconds) for seconds in (10, 1))
        reference = REFERENCE[name]
        columns = ratios(long, reference), ratios(short, reference), *(f"{value / reference:.3f}" for value in patterns)
        return [f"`{name}`", f"{mean(long):.4f}", *columns, f"{100 * case.largest_error:.1f} %"]

    header = ["Case", "`auto`, 10 s", "Ratio", "Ratio in 1 s", "`lawnmower`", "`expanding-square`", "Largest error"]
    table("The mean chance of a find, and ratios to the reference: mean (worst seed)", header, map(row, REFERENCE))


def colony() -> None:
    rows = ([f"`{name}`", ratios(read_case(name).mean_found("aco-node-h", 2), to)] for name, to in REFERENCE.items())
    table("aco-node-h in 2 s, as a ratio to the reference: mean (worst seed)", ["Case", "Ratio"], rows)


def sarenv() -> None:
    def row(number: int) -> list[object]:
        belief = np.load(folder / "data" / "sarenv" / f"map{number}.npy").astype(float)
        columns = []
        for uavs, pattern in SARENV_PATTERNS[number].items():
            case = sarenv_case(belief, uavs)
            results = (solve(case.problem, stop=Stop(30), seed=seed) for seed in SEEDS)
            masses = [belief.sum() * case.measured(result)["detection_probability"] for result in results]
            columns.append(ratios(masses, pattern))
        return [number, *columns]

    title = "auto in 30 s, as a ratio to SAREnv's best pattern: mean (worst seed)"
    table(title, ["Map", "1 UAV", "5 UAVs"], map(row, SARENV_PATTERNS))


def cells() -> None:
    def row(name: str) -> list[str]:
        problem = read_case(name).problem
        routes = solve(problem, stop=Stop(0.5)).routes
        coarse, fine = (evaluate(each, routes) for each in (problem, with_finer_cells(problem, 4)))
        changes = (
            found(problem, fine) / found(problem, coarse),
            fine.detection_probability / coarse.detection_probability,
        )
        return [f"`{name}`", *(f"{100 * (change - 1):+.2f} %" for change in changes)]

    table("One plan on cells four times finer", ["Case", "Change in the mean", "Change in Pd"], map(row, REFERENCE))


def with_finer_cells(problem: Problem, split: int) -> Problem:
    def finer(raster: np.ndarray | None) -> np.ndarray | None:
        return None if raster is None else np.kron(raster, np.ones((split, split)))

    old = problem.grid
    grid = Grid(old.width * split, old.height * split, old.resolution / split)
    uavs = [
        replace(uav, cell=grid.cell_at(*old.centre(uav.cell)), position=old.centre(uav.cell)) for uav in problem.uavs
    ]
    motion = problem.motion
    if motion is not None:  # Its velocity and variance are in cells and steps, and a step is now shorter too.
        motion = type(motion)(motion.velocity, motion.variance * split)
    fields = {"belief": finer(problem.belief), "detectability": finer(problem.detectability), "motion": motion}
    return replace(problem, grid=grid, uavs=uavs, **fields)


def delays() -> None:
    def row(name: str) -> list[str]:
        problem = read_case(name).problem
        firsts, overruns, cancels = [], [], []
        for seed in SEEDS:
            reports: list[Result] = []
            started = time.perf_counter()
            solve(problem, stop=Stop(0.6), seed=seed, on_improvement=reports.append)
            overruns.append(time.perf_counter() - started - 0.6)
            firsts.append(reports[0].seconds)
            cancels.append(cancel_delay(problem, after=0.25 + 0.13 * seed))
        columns = (f"{1000 * median(times):.0f} ({1000 * max(times):.0f})" for times in (firsts, overruns, cancels))
        return [f"`{name}`", *columns]

    prepare(timed=True)
    table("Milliseconds: median (largest)", ["Case", "First routes", "Overrun", "Cancel"], map(row, REFERENCE))


def cancel_delay(problem: Problem, after: float) -> float:
    cancel = threading.Event()
    cancelled_at = []
    threading.Timer(after, lambda: (cancelled_at.append(time.perf_counter()), cancel.set())).start()
    solve(problem, stop=Stop(3, cancel=cancel))
    return time.perf_counter() - cancelled_at[0]


def threads() -> None:
    def row(name: str) -> list[str]:
        problem = read_case(name).problem
        stop = Stop(iterations=60)
        pairs = [[solve(problem, stop=stop, seed=seed, threads=count).seconds for count in (1, 2)] for seed in range(3)]
        work = [
            [solve(problem, stop=Stop(2), seed=seed, threads=count).evaluations for count in (2, 1)]
            for seed in range(3)
        ]
        return [f"`{name}`", *(f"{median(one / other for one, other in each):.2f}" for each in (work, pairs))]

    table("Two threads over one", ["Case", "Changes tried in 2 s", "Speed of 60 iterations"], map(row, REFERENCE))


def scaling() -> None:
    sizes = {"Base": (100, 2, 600), "Area × 10": (316, 2, 600), "Duration × 10": (316, 2, 6000)}
    sizes |= {"UAVs × 10": (316, 20, 600), "400 km², 64 UAVs, 6 h": (667, 64, 6 * 3600)}
    rows = []
    for name, size in [*sizes.items(), ("`wide`", None)]:
        (first, seconds), megabytes = in_new_process(timed_run, size)
        rows.append([name, f"{1000 * first:,.0f}", f"{seconds:.2f}", f"{megabytes:.0f}"])
    table("auto with 10 iterations", ["Problem", "First routes, ms", "Seconds", "Peak MB"], rows)


def timed_run(size: tuple[int, int, int] | None) -> tuple[float, float]:
    """The seconds until the first routes and until the end, for a side in cells of 30 m, a fleet and a duration."""
    problem = load_scenario("wide")
    if size is not None:
        side, uavs, duration = size
        drawn = generate("ridges", 0, side, uavs)
        problem = replace(problem, grid=Grid(side, side, 30.0), belief=drawn.belief, uavs=drawn.uavs, duration=duration)
    reports: list[Result] = []
    result = solve(problem, stop=Stop(iterations=10), on_improvement=reports.append)
    return reports[0].seconds, result.seconds


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv.pop(1))
    sys.path.append(str(folder))
    yardstick = importlib.import_module("yardstick")
    run_parts([cases, colony, sarenv, cells, delays, threads, scaling])
