"""Seeded scenarios of six kinds, so that solvers are tuned and checked on maps that they have not met.

`python benchmarks/generate.py FOLDER [SEED]` writes one small and one large scenario of each kind.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import yaml
from scipy.ndimage import gaussian_filter

from mts_aco_planner import Grid, Problem, Sensor, Uav
from mts_aco_planner.model import TransitionMotion

KINDS = ("multi-modal", "flat", "ridges", "drift", "far-mass", "clustered")
SIZES = {"small": (20, 2, 14), "medium": (48, 3, 40), "large": (120, 6, 90)}  # side, UAVs, steps

Random = np.random.Generator


def generate(kind: str, seed: int, side: int = 20, uavs: int = 2, horizon: int = 14, ideal: bool = False) -> Problem:
    """A problem of one of the `KINDS`, on a square of `side` cells, for `uavs` UAVs and `horizon` steps.

    Every third `seed` gives a sensor that can miss, unless `ideal` is set.
    """
    random = np.random.default_rng([KINDS.index(kind), seed])
    grid = Grid(side, side, 20.0)
    starts = random.uniform(0.1, 0.9, (uavs, 2)) * side
    belief = _modes(random, side, random.integers(2, 7))
    if kind == "flat":
        belief = 1 + gaussian_filter(random.normal(size=grid.shape), 1.5).clip(-0.5, 0.5)
    elif kind == "ridges":
        belief = _ridges(random, side) + 0.2 * belief / belief.max()
    elif kind == "far-mass":
        belief = _blob(side, random.uniform(0.75, 0.95, 2) * side, side / 14) + 1e-4 * belief / belief.max()
        starts = random.uniform(0, 0.25, (uavs, 2)) * side
    elif kind == "clustered":
        starts = starts[:1] + random.uniform(0, 2, (uavs, 2))
    motion = TransitionMotion(grid, _current(random, side)) if kind == "drift" else None
    can_miss = seed % 3 == 2 and not ideal
    return Problem(
        grid,
        belief,
        [Uav(f"uav{index + 1}", (int(x), int(y))) for index, (x, y) in enumerate(starts)],
        horizon,
        motion,
        Sensor(0.8 if can_miss else 1.0),
        name=f"{kind}-{side}-{seed}",
    )


def _blob(side: int, centre: np.ndarray, spread: float) -> np.ndarray:
    y, x = np.mgrid[:side, :side]
    return np.exp(-((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / (2 * spread**2)) / spread**2


def _modes(random: Random, side: int, count: int) -> np.ndarray:
    centres = random.uniform(0.1, 0.9, (count, 2)) * side
    spreads = random.uniform(0.04, 0.12, count) * side
    return sum(random.uniform(0.3, 1) * _blob(side, *mode) for mode in zip(centres, spreads, strict=True))


def _ridges(random: Random, side: int) -> np.ndarray:
    """Winding trails, a cell or two wide."""
    trails = np.zeros((side, side))
    for _ in range(4):
        headings = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.12, 2 * side))
        points = random.uniform(0.2, 0.8, 2) * side + np.cumsum([np.cos(headings), np.sin(headings)], axis=1).T / 2
        x, y = points[((points >= 0) & (points < side)).all(axis=1)].astype(int).T
        trails[y, x] = random.uniform(0.4, 1)
    return gaussian_filter(trails, 0.5)


def _current(random: Random, side: int) -> np.ndarray:
    """Transitions of a steady flow with an eddy, and some spreading."""
    y, x = np.mgrid[:side, :side].reshape(2, -1)
    eddy = random.uniform(-0.8, 0.8) / side
    cx, cy = random.uniform(0.3, 0.7, 2) * side
    flows = np.array([eddy * (cy - y), eddy * (x - cx)]) + random.uniform(-0.3, 0.3, (2, 1))
    spread = random.uniform(0.02, 0.08)
    back = spread + (-flows).clip(0, 0.7)
    forth = spread + flows.clip(0, 0.7)
    odds = {-1: back, 0: 1 - back - forth, 1: forth}
    moves = [(dx, dy, odds[dx][0] * odds[dy][1]) for dx in odds for dy in odds]
    return np.vstack([np.c_[x, y, (x + dx).clip(0, side - 1), (y + dy).clip(0, side - 1), p] for dx, dy, p in moves])


def write(problem: Problem, folder: Path) -> Path:
    """Save a generated problem as a scenario file."""
    np.savetxt(folder / f"{problem.name}.csv", problem.belief[::-1], "%.6g", ",")
    scenario = {
        "format": 1,
        "grid": {"resolution": problem.grid.resolution},
        "belief": {"file": f"{problem.name}.csv"},
        "sensor": {"detection_probability": problem.sensor.detection_probability},
        "horizon": problem.horizon,
        "uavs": [{"name": uav.name, "cell": list(uav.cell)} for uav in problem.uavs],
    }
    if problem.motion is not None:
        moves = problem.transition(1).tocoo()
        width = problem.grid.width
        rows = np.c_[moves.row % width, moves.row // width, moves.col % width, moves.col // width, moves.data]
        header = "from_x,from_y,to_x,to_y,probability"
        np.savetxt(folder / f"{problem.name}.transitions.csv", rows, "%.9g", ",", header=header, comments="")
        scenario["motion"] = {"transitions": f"{problem.name}.transitions.csv"}
    path = folder / f"{problem.name}.yaml"
    path.write_text(yaml.safe_dump(scenario, sort_keys=False))
    return path


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    seed = int(sys.argv[2]) if len(sys.argv) == 3 else 0
    for kind in KINDS:
        for size in ("small", "large"):
            print(write(generate(kind, seed, *SIZES[size]), Path(sys.argv[1])))
