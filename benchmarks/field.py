"""Lost-person maps from SAREnv (Grøntved et al., Drones, 2025), under the limits of its benchmark.

`python benchmarks/field.py DATA [SECONDS]`. DATA/sarenv holds its maps as mapK.npy, and scenarios for them: 100 km
shared by the fleet, a sensor of 33.1 m, and a start at the centre. The maps are not ours to ship.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import in_new_process, machine, table

from mts_aco_planner import Problem, Result, Stop, evaluate, load_scenario, solve

# SAREnv's score is Pd times the mass of the map's crop. For each map: that mass, and its best score with 1 and 5 UAVs.
PUBLISHED = {
    1: (0.280745, {1: 0.212943, 5: 0.200062}),
    2: (0.215279, {1: 0.161855, 5: 0.156631}),
    6: (0.233473, {1: 0.173123, 5: 0.167437}),
    7: (0.226591, {1: 0.167875, 5: 0.162338}),
}
SOONEST_SECONDS = 5


def steps_to_half(problem: Problem, result: Result) -> str:
    unfound = evaluate(problem, result.paths).unfound
    return f"{np.argmax(unfound <= 0.5) + 1:,}" if unfound[-1] <= 0.5 else "never"


def row(folder: Path, number: int, fleet: int, seconds: float) -> list[object]:
    problem = load_scenario(folder / f"map{number}_{fleet}uav.yaml")
    mass, published = PUBLISHED[number]
    best = solve(problem, stop=Stop(seconds))
    score = evaluate(problem, best.paths).detection_probability * mass
    soonest = solve(replace(problem, objective="expected_time"), stop=Stop(SOONEST_SECONDS))
    plans = best, soonest, *(solve(problem, baseline, stop=Stop(seconds)) for baseline in ("lawnmower", "hgm"))
    halves = (steps_to_half(problem, plan) for plan in plans)
    return [number, fleet, published[fleet], f"{score:.6f}", f"{score / published[fleet]:.3f}×", *halves]


def plan_whole_map(path: Path) -> tuple[float, float]:
    plans: list[float] = []
    result = solve(load_scenario(path), stop=Stop(5), on_improvement=lambda plan: plans.append(plan.seconds))
    return plans[0], result.expected_time


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    folder = Path(sys.argv[1], "sarenv")
    seconds = float(sys.argv[2]) if len(sys.argv) == 3 else 30
    print(machine())
    halves = [f"Steps to 50 %: {name}" for name in ("auto", f"auto for ET, {SOONEST_SECONDS} s", "lawnmower", "hgm")]
    rows = (row(folder, number, fleet, seconds) for number in PUBLISHED for fleet in (1, 5))
    table(f"auto, {seconds:g} s", ["Map", "UAVs", "Best published", "Score", "Ratio", *halves], rows)
    (first, expected_time), megabytes = in_new_process(plan_whole_map, folder / "map1_full.yaml")
    print(f"\nmap1_full: first plan after {first:.2f} s, ET {expected_time:.2f} after 5 s, {megabytes:.0f} MB")
