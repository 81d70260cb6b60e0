"""How time and memory grow with the cells, the steps and the UAVs.

`python benchmarks/scaling.py [FIGURE.png]` prints the table, and draws the curves.
"""

from __future__ import annotations

import sys
import tracemalloc

from common import machine, table
from generate import generate

from mts_aco_planner import Problem, Stop, solve

BASE = {"side": 64, "uavs": 4, "horizon": 30}
AXES = {
    "cells": ("side", (64, 114, 202, 640)),
    "steps": ("horizon", (10, 30, 100, 300)),
    "UAVs": ("uavs", (2, 6, 20, 60)),
}
TARGETS = {"static": "multi-modal", "moving": "drift"}
MEASURES = "µs an ant of aco-node-h", "µs a change of auto", "MB for auto"


def microseconds_each(problem: Problem, solver: str) -> float:
    """Set-up, until the first plan, is left out."""
    reports = []
    result = solve(problem, solver, stop=Stop(1), threads=1, on_improvement=reports.append)
    return 1e6 * (result.seconds - reports[0].seconds) / max(result.evaluations - reports[0].evaluations, 1)


def megabytes(problem: Problem) -> float:
    tracemalloc.start()
    solve(problem, stop=Stop(iterations=8), threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def curve(axis: str, target: str) -> list[tuple[float, ...]]:
    key, sizes = AXES[axis]
    points = []
    for size in sizes:
        problem = generate(TARGETS[target], 0, **{**BASE, key: size})
        times = (microseconds_each(problem, solver) for solver in ("aco-node-h", "auto"))
        amount = size**2 if key == "side" else size
        points.append((amount, *times, megabytes(problem)))
    return points


def draw(curves: dict[tuple[str, str], list[tuple[float, ...]]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplots(len(MEASURES), len(AXES), sharex="col", sharey="row")
    for (axis, target), points in curves.items():
        sizes, *measures = zip(*points, strict=True)
        for panel, name, values in zip(panels[:, list(AXES).index(axis)], MEASURES, measures, strict=True):
            panel.loglog(sizes, values, "o-", label=f"{target} target")
            if target == "static":
                panel.loglog(sizes, [values[0] * size / sizes[0] for size in sizes], ":", c="grey", label="linear")
            panel.set(xlabel=axis, ylabel=name)
            panel.tick_params(which="minor", labelbottom=False)
            panel.label_outer()
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    print(machine())
    curves = {(axis, target): curve(axis, target) for axis in AXES for target in TARGETS}
    rows = ((*key, f"{size:,}", *(f"{value:.1f}" for value in rest)) for key in curves for size, *rest in curves[key])
    table(f"Growth from {BASE}", ["Axis", "Target", "Size", *MEASURES], rows)
    if sys.argv[1:]:
        draw(curves, sys.argv[1])
