"""`auto`: plan quality for the time, promptness, and use of threads.

Run `python benchmarks/auto.py [PART ...]` on an idle machine. All parts take about ten minutes.
"""

from __future__ import annotations

import threading
import time
from statistics import mean, median

from colony import SEEDS, numpy_colony  # first, as it gives NumPy one thread
from common import REFERENCE_ET, REFERENCE_PD, SMALL, in_new_process, run_parts, table
from generate import KINDS, SIZES, generate

from mts_aco_planner import Result, Stop, evaluate, load_scenario, solve
from mts_aco_planner.solvers import prepare

LARGE = "valley", "gyre", "range"
ROUNDING = 5e-6
"""The reference values are given to five digits."""


def runs(name: str, seconds: float) -> list[Result]:
    problem = load_scenario(name)
    results = [solve(problem, stop=Stop(seconds), seed=seed) for seed in SEEDS]
    for result in results:
        assert abs(evaluate(problem, result.paths).expected_time - result.expected_time) < 1e-8
    return results


def small() -> None:
    def row(name: str) -> tuple[str, ...]:
        times = [result.expected_time for result in runs(name, 1)]
        near = sum(value <= 1.001 * REFERENCE_ET[name] for value in times)
        return name, f"{REFERENCE_ET[name]:.5f}", f"{max(times):.5f}", f"{near} of {len(times)}"

    table("ET in 1 s", ["Scenario", "Reference", "Worst seed", "Within 0.1 %"], map(row, SMALL))


def large() -> None:
    def row(name: str) -> tuple[str, ...]:
        results, megabytes = in_new_process(runs, name, 10)
        times = [result.expected_time for result in results]
        gap = median(result.gap for result in results)
        quick = median(result.expected_time for result in runs(name, 0.3))
        figures = REFERENCE_ET[name], quick, median(times), min(times), max(times)
        return name, *(f"{value:.3f}" for value in figures), f"{gap:.2%}", f"{megabytes:.0f} MB"

    header = ["Scenario", "Reference", "Median, 0.3 s", "Median, 10 s", "Best", "Worst", "Gap to the bound", "Memory"]
    table("ET", header, map(row, LARGE))


def detection() -> None:
    def row(name: str) -> tuple[str, ...]:
        chances = [result.detection_probability for result in runs(name, 1)]
        reached = sum(chance >= REFERENCE_PD[name] - ROUNDING for chance in chances)
        return name, f"{REFERENCE_PD[name]}", f"{min(chances):.6f}", f"{reached} of {len(chances)}"

    table("Pd in 1 s", ["Scenario", "Reference", "Worst seed", "Reached"], map(row, REFERENCE_PD))


def _seconds_to_reach(name: str, goal: float, seed: int) -> float:
    cancel = threading.Event()
    reached = [float("inf")]

    def note(result: Result) -> None:
        if result.expected_time <= goal + 1e-9:
            reached.append(result.seconds)
            cancel.set()

    solve(load_scenario(name), stop=Stop(1, cancel=cancel), seed=seed, threads=1, on_improvement=note)
    return min(reached)


def match() -> None:
    def row(name: str) -> tuple[str, ...]:
        colony_results = [numpy_colony(name, seed) for seed in SEEDS]
        goal = mean(r.expected_time for r in colony_results)
        slow = median(r.seconds for r in colony_results)
        fast = median(_seconds_to_reach(name, goal, seed) for seed in SEEDS)
        return name, f"{goal:.3f}", f"{slow * 1e3:.0f} ms", f"{fast * 1e3:.1f} ms", f"{slow / fast:.0f}×"

    header = ["Scenario", "NumPy colony's mean ET", "Its time", "auto's time", "Ratio"]
    table("Median time to match 100 iterations of the NumPy colony, on one thread", header, map(row, SMALL[1:]))


def _promptness(name: str, solver: str, seed: int) -> tuple[float, float, float]:
    """Seconds to the first plan, past the time limit, and after a cancel, as the caller sees them."""
    problem = load_scenario(name)
    limit = 0.1 + 0.03 * seed
    plans = []
    cancels = []
    prepare(solver)
    start = time.perf_counter()
    solve(problem, solver, stop=Stop(limit), seed=seed, on_improvement=lambda _: plans.append(time.perf_counter()))
    overrun = time.perf_counter() - start - limit
    cancel = threading.Event()

    def cancel_now() -> None:
        cancels.append(time.perf_counter())
        cancel.set()

    threading.Timer(limit, cancel_now).start()
    solve(problem, solver, stop=Stop(cancel=cancel), seed=seed)
    cancel_delay = time.perf_counter() - cancels[0] if cancels else 0.0
    return plans[0] - start, overrun, cancel_delay


def prompt() -> None:
    def row(name: str, solver: str) -> tuple[str, ...]:
        worst = map(max, zip(*(_promptness(name, solver, seed) for seed in SEEDS), strict=True))
        return name, solver, *(f"{seconds * 1e3:.0f} ms" for seconds in worst)

    rows = (row(name, solver) for name in ("range", "gyre") for solver in ("auto", "aco-node-h", "exact"))
    table("Worst of ten runs", ["Scenario", "Solver", "First plan", "Overrun", "Delay of a cancel"], rows)


def threads() -> None:
    def speed_up(name: str, solver: str) -> str:
        def rate(count: int, seed: int) -> float:
            result = solve(load_scenario(name), solver, stop=Stop(0.5), seed=seed, threads=count)
            return result.evaluations / result.seconds

        return f"{median(rate(2, seed) / rate(1, seed) for seed in SEEDS):.2f}×"

    rows = ((name, speed_up(name, "auto"), speed_up(name, "aco-node-h")) for name in ("d", *LARGE))
    table("Plans scored a second, two threads over one", ["Scenario", "auto", "aco-node-h"], rows)


def fresh() -> None:
    """Seeds from 1000 up were never used in tuning."""

    def row(kind: str) -> tuple[str, ...]:
        shares = []
        for seed in range(1000, 1003):
            size = "medium" if kind == "drift" else "large"
            problem = generate(kind, seed, *SIZES[size])
            trials = ("auto", 3), ("auto", 0.03), ("auto", 0.3), ("aco-node-h", 0.3)
            long, *others = (solve(problem, solver, stop=Stop(seconds)) for solver, seconds in trials)
            gains = [problem.horizon - result.expected_time for result in (long, *others)]
            shares.append([*(gain / gains[0] for gain in gains[1:]), long.gap])
        return kind, *(f"{mean(column):.1%}" for column in zip(*shares, strict=True))

    header = ["Kind", "auto, 0.03 s", "auto, 0.3 s", "aco-node-h, 0.3 s", "auto's gap to the bound, 3 s"]
    table("Generated scenarios: N − ET as a share of what auto reaches in 3 s", header, map(row, KINDS))


if __name__ == "__main__":
    run_parts([small, large, detection, match, prompt, threads, fresh])
