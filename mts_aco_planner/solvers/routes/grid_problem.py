"""A timed problem as a problem in steps, on cells that are one swath wide.

The map frame of the problem in steps is the grid frame of the timed problem.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model import Cell, Grid, Problem, Uav
from ...model.arrays import Bools, Floats
from ...model.target.sample import spread_of
from .detours import flying_box
from .grid_motion import coarse_motion
from .rasters import box_in_reach, most_metres, sums_on

MAX_CELLS = 250_000
MAX_STEPS = 10_000
MAX_MOVES = 160_000
MAX_FLEET_CELLS = 4_000_000
MAX_FORECAST = 3_000_000
"""Cells grow beyond a swath to keep within these limits.

The last three are on UAVs × steps, on UAVs × cells and, for a target that moves, on cells × steps.
"""

LEAST_CELLS = 4
"""Cells shrink below a swath if the map or the longest flight would have fewer than this many."""

MAX_SIGHT = 6
"""In cells. A wider sensor is planned as if it saw only this far."""


def grid_problem(problem: Problem) -> Problem:
    """The problem in steps whose good paths make good routes for `problem`.

    In a step, the fastest UAV crosses a cell. A slower UAV gets as many steps, and flies only the first of them.
    """
    speed = max(problem.aircraft_of(uav).speed for uav in problem.uavs)
    metres = max(min(speed * problem.seconds, 2 * most_metres(problem).max()), 1.0)
    box = np.clip(box_in_reach(problem), *flying_box(problem))
    grid = _grid_over(box, _cell_side(problem, box, metres, speed), problem.start_of(problem.uavs[0]))
    horizon = math.ceil(metres / grid.resolution)
    step_seconds = grid.resolution / speed
    uavs = [_uav_on(grid, problem, uav) for uav in problem.uavs]
    return Problem(
        grid,
        _belief_on(grid, problem),
        uavs,
        horizon,
        coarse_motion(grid, problem, step_seconds),
        step_time=step_seconds,
        name=problem.name,
        objective=problem.objective,
        moves=4,  # A diagonal move would take no longer than a straight one, and solvers would zigzag.
        no_fly=_closed_on(grid, problem, [uav.cell for uav in uavs]),
        separation=problem.separation,
        underway=problem.separation > 0,  # Starts that are far enough apart may be too near once they are cells.
    )


def _cell_side(problem: Problem, box: Floats, metres: float, speed: float) -> float:
    width, height = box[1] - box[0]
    swath = 2 * min(problem.sensor_of(uav).radius for uav in problem.uavs)
    steps = min(MAX_STEPS, MAX_MOVES / len(problem.uavs))
    cells = min(MAX_CELLS, MAX_FLEET_CELLS / len(problem.uavs))
    least = [math.sqrt(width * height / cells), max(width, height, metres) / steps]
    if problem.motion is not None:
        least.append((width * height * metres / MAX_FORECAST) ** (1 / 3))
        least.append(spread_of(problem, 1) ** 2 / speed)  # The target then spreads by at most a cell in a step.
    return max(min(swath, max(width, height) / LEAST_CELLS, metres / LEAST_CELLS), *least)


def _grid_over(box: Floats, side: float, centre: Floats) -> Grid:
    """Cells that cover `box`, at least two along each axis. One of them is centred on `centre`."""
    origin = centre - side * (np.ceil((centre - box[0]) / side - 0.5) + 0.5)
    width, height = np.maximum(np.ceil((box[1] - origin) / side - 1e-9), 2).astype(int).tolist()
    return Grid(width, height, side, tuple(origin))


def _uav_on(grid: Grid, problem: Problem, uav: Uav) -> Uav:
    x, y = grid.cell_at(*problem.committed_of(uav)[-1])
    cell = min(max(x, 0), grid.width - 1), min(max(y, 0), grid.height - 1)
    sensor = problem.sensor_of(uav)
    sensor = replace(sensor, radius=min(sensor.radius, MAX_SIGHT * grid.resolution))
    metres = uav.range
    if uav.takeoff:
        metres = min(
            problem.aircraft_of(uav).speed * problem.flying_seconds(uav), math.inf if metres is None else metres
        )
    return Uav(uav.name, cell, sensor, metres, uav.return_home)


def _belief_on(grid: Grid, problem: Problem) -> Floats:
    """The belief times the detectability. If none of it is within reach, any path is as good as another."""
    weights = problem.belief
    if problem.detectability is not None:
        detectability = problem.detectability
        if problem.motion is not None:
            detectability = (detectability + detectability.mean()) / 2  # The target may come out of its cover.
        weights = weights * detectability
    belief = sums_on(grid, weights, problem.grid.resolution)
    return belief if belief.any() else np.ones(grid.shape)


def _closed_on(grid: Grid, problem: Problem, starts: list[Cell]) -> Bools | None:
    """The cells that touch a zone. If those would shut a UAV out of most of the map, the cells that are mostly zone."""
    if problem.no_fly is None:
        return None
    shares = sums_on(grid, problem.no_fly, problem.grid.resolution) * (problem.grid.resolution / grid.resolution) ** 2
    closed = shares > 1e-6
    if _open_cells_joined(closed, starts).min() <= (1 - shares).sum() / 2:
        closed = shares > 0.5
    for start, joined in zip(starts, _open_cells_joined(closed, starts), strict=True):
        closed[grid.around([start], 1 if joined == 1 else 0).slices] = False
    return closed


def _open_cells_joined(closed: Bools, starts: list[Cell]) -> np.ndarray:
    """How many cells a UAV can get to from each start. The starts count as open."""
    from scipy.ndimage import label

    x, y = np.array(starts).T
    is_open = ~closed
    is_open[y, x] = True
    regions, _ = label(is_open)
    return np.bincount(regions.ravel())[regions[y, x]]
