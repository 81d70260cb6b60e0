"""The paper's colony: quality, speed, size, and agreement with simulation.

Run `python benchmarks/colony.py [PART ...]` on an idle machine.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the NumPy colony gets one thread too

from statistics import mean, stdev
from unittest.mock import patch

from common import REFERENCE_ET, SMALL, in_new_process, run_parts, table

from mts_aco_planner import Result, Stop, evaluate, load_scenario, solve
from mts_aco_planner.simulation.world import World
from mts_aco_planner.solvers import colony

SEEDS = range(10)


def compiled_colony(name: str, seed: int) -> Result:
    return solve(load_scenario(name), "aco-node-h", stop=Stop(iterations=100), seed=seed, threads=1)


def numpy_colony(name: str, seed: int) -> Result:
    with patch.object(colony, "COMPILED", False):
        return compiled_colony(name, seed)


def quality() -> None:
    example = compiled_colony("worked_example", 0)
    print(f"\nworked_example: ET {example.expected_time:.6f}, Pd {example.detection_probability:.6f}")
    means = {name: mean(compiled_colony(name, seed).expected_time for seed in SEEDS) for name in SMALL}
    gaps = {name: means[name] / REFERENCE_ET[name] - 1 for name in SMALL}
    rows = [(name, f"{means[name]:.3f}", f"{gaps[name]:.2%}") for name in SMALL]
    rows.append(("mean", "", f"{mean(gaps.values()):.2%}"))
    table("aco-node-h, 100 iterations, mean of ten seeds", ["Scenario", "ET", "Above the reference"], rows)


def speed() -> None:
    def row(name: str) -> tuple[str, ...]:
        pairs = [(numpy_colony(name, seed), compiled_colony(name, seed)) for seed in SEEDS]
        slow, fast = (
            sum(r.evaluations for r in runs) / sum(r.seconds for r in runs) for runs in zip(*pairs, strict=True)
        )
        target = "static" if load_scenario(name).motion is None else "moving"
        return name, target, f"{slow:,.0f}", f"{fast:,.0f}", f"{fast / slow:.1f}×"

    table("Ants a second on one thread", ["Scenario", "Target", "NumPy", "Numba", "Ratio"], map(row, SMALL))


def _plan_range() -> tuple[float, int, float]:
    problem = load_scenario("range")
    result = solve(problem, "aco-node-h", stop=Stop(seconds=5))
    return result.seconds, result.evaluations, evaluate(problem, result.paths).expected_time


def size() -> None:
    (seconds, ants, expected_time), megabytes = in_new_process(_plan_range)
    print(f"\nrange, 5 s: a legal plan of ET {expected_time:.2f} in {seconds:.3f} s, {ants:,} ants, {megabytes:.0f} MB")


def detection() -> None:
    def row(name: str) -> tuple[str, ...]:
        problem = load_scenario(name)
        plan = compiled_colony(name, 0)
        times = []
        for seed in range(5000):
            world = World(problem, seed)
            world.follow(plan.paths)
            while world.found_by is None and world.step < problem.horizon:
                world.advance()
            if world.found_by is None:
                times.append(world.step)
            else:
                times.append(world.step - 1)
        return name, f"{plan.expected_time:.3f}", f"{mean(times):.3f} ± {1.96 * stdev(times) / len(times) ** 0.5:.3f}"

    header = ["Scenario", "Plan's ET", "Mean of min(T − 1, N), 95 %"]
    table("One plan flown against 5,000 simulated targets", header, map(row, [*SMALL, "gyre"]))


if __name__ == "__main__":
    run_parts([quality, speed, size, detection])
