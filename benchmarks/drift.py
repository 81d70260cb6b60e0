"""How well the forecast follows OpenDrift's own cloud. docs/maps.md quotes this table.

`python benchmarks/drift.py DATA`, where the folder DATA holds leeway.nc.
"""

from __future__ import annotations

import json
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np

from mts_aco_planner import Problem, load_scenario
from mts_aco_planner.model.earth import to_map

CASES = ((200, 20), (100, 20), (100, 5), (50, 5), (50, 60))
"""Metres a cell, and seconds a step."""
BIN = 600
"""Metres. Overlap is counted in squares this large, as 1,000 particles cannot fill finer ones."""


def scenario(file: Path, resolution: float, step_time: float, seconds: float) -> Problem:
    keys = {
        "grid": {"resolution": resolution},
        "belief": {"file": str(file)},
        "motion": {"particles": str(file)},
        "step_time": step_time,
        "horizon": round(seconds / step_time / 3),  # The particles are followed for three horizons.
        "uavs": [{"name": "uav1", "position": [0, 0]}],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "drift.json")
        path.write_text(json.dumps(keys))
        return load_scenario(path)


def compare(problem: Problem, forecast: np.ndarray, particles: np.ndarray) -> tuple[float, float, float, float]:
    """The centroid's error, the ratio of the spreads, the overlap, and the particles in the forecast's best 90 %."""
    grid = problem.grid
    centres = np.column_stack(grid.centre(np.divmod(np.arange(grid.cells), grid.width)[::-1]))
    centroid = forecast @ centres
    spread = np.sqrt(forecast @ ((centres - centroid) ** 2).sum(axis=1) / particles.var(axis=0).sum())
    bins = [start + BIN * np.arange(2 + max(grid.shape) * grid.resolution // BIN) for start in grid.origin]
    ours = np.histogram2d(*centres.T, bins, weights=forecast)[0]
    theirs = np.histogram2d(*particles.T, bins)[0] / len(particles)
    falling = np.sort(forecast)[::-1]
    least = falling[np.searchsorted(falling.cumsum(), 0.9)]
    held = np.mean([forecast[grid.index(grid.cell_at(x, y))] >= least for x, y in particles])
    return np.hypot(*(centroid - particles.mean(axis=0))), spread, np.minimum(ours, theirs).sum(), held


def main(folder: Path) -> None:
    file = (folder / "leeway.nc").resolve()
    with netCDF4.Dataset(file) as data:
        latitude, longitude, times = (np.array(data[name][:], dtype=float) for name in ("lat", "lon", "time"))
    print("| Cell | Step | Centroid error | Spread ratio | Overlap | Particles in the best 90 % | CPU |")
    print("|---" * 7 + "|")
    for resolution, step_time in CASES:
        started = time.process_time()
        problem = scenario(file, resolution, step_time, times[-1] - times[0])
        forecast = problem.belief.ravel()
        step = 0
        scores = []
        for record, seconds in enumerate(times - times[0]):
            while step < round(seconds / step_time):
                step += 1
                forecast = problem.transition(step).T @ forecast
            particles = np.column_stack(to_map(problem.grid.anchor, latitude[:, record], longitude[:, record]))
            scores.append(compare(problem, forecast, particles))
        low = np.min(scores, axis=0)
        high = np.max(scores, axis=0)
        print(
            f"| {resolution} m | {step_time} s | ≤ {high[0]:.0f} m | {low[1]:.2f} to {high[1]:.2f} | ≥ {low[2]:.2f} "
            f"| {low[3]:.0%} to {high[3]:.0%} | {time.process_time() - started:.1f} s |"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
