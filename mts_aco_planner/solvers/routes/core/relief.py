"""The terrain as the kernels read it, and the time that a leg loses to its slopes.

To follow the ground as the model does would take far longer than to score a leg. So a leg is timed on a few samples of
a coarse raster, and the delay is scaled to match the model on some random legs.
"""

from __future__ import annotations

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....model import Problem
from ....model.arrays import Floats
from ....model.flight.following import fly_over
from ....model.flight.trajectory import fly
from ...core.jit import inline, kernel, part

LEAST_SIDE = 30.0
MOST_CELLS = 300
"""A cell of the raster is at least so many metres wide, and there are at most so many along a side."""

STRIDE = 70.0
MOST_STRIDES = 12
"""A leg is sampled about every so many metres, and at most so many times."""

TRIAL_LEGS = 40
TRIAL_METRES = 250.0


class Relief(NamedTuple):
    elevations: Floats
    """`[y, x]`, at the corners of square cells in the grid frame. It has no rows if the ground is flat."""
    side: float
    delay_factor: float


FLAT = Relief(np.zeros((0, 0)), 1.0, 1.0)

_reliefs: WeakKeyDictionary[Problem, Relief] = WeakKeyDictionary()


def relief_of(problem: Problem) -> Relief:
    if problem.terrain is None:
        return FLAT
    if problem not in _reliefs:
        grid = problem.grid
        side = max(LEAST_SIDE, float(grid.size.max()) / MOST_CELLS)
        x, y = (side * np.arange(int(metres / side) + 2) for metres in grid.size)
        relief = Relief(problem.terrain.guess_at(grid.to_map_frame(np.dstack(np.meshgrid(x, y)))), side, 1.0)
        _reliefs[problem] = relief._replace(delay_factor=_delay_factor(problem, relief))
    return _reliefs[problem]


def _delay_factor(problem: Problem, relief: Relief) -> float:
    """The model's delay over that of `relief`, on legs where the target is likely to be."""
    assert problem.terrain is not None
    grid = problem.grid
    aircraft = problem.aircraft_of(problem.uavs[0])
    random = np.random.default_rng(0)
    cells = np.searchsorted(np.cumsum(problem.belief), random.random(TRIAL_LEGS)).clip(max=grid.cells - 1)
    starts = (np.column_stack(np.divmod(cells, grid.width))[:, ::-1] + 0.5) * grid.resolution
    headings = random.uniform(0, 2 * np.pi, TRIAL_LEGS)
    ends = np.clip(starts + TRIAL_METRES * np.column_stack([np.cos(headings), np.sin(headings)]), 0, grid.size)
    modelled = estimated = 1.0  # On gentle ground, the factor stays near 1.
    for leg in np.stack([starts, ends], axis=1):
        modelled += fly_over(problem.terrain, grid, leg, aircraft, 0.0, 0.0, None).seconds - fly(leg, aircraft).seconds
        paces = 1 / aircraft.speed, 1 / aircraft.climb_rate, 1 / aircraft.descent_rate
        estimated += _delay_from_python(relief, complex(*leg[0]), complex(*leg[1]), paces)
    return max(modelled, 0.0) / estimated


@inline
def slope_delay(relief: Relief, uav: Any, start: complex, end: complex) -> float:
    """The seconds by which a leg takes longer than on flat ground."""
    if not len(relief.elevations):
        return 0.0
    return _delay(relief, start, end, (1 / uav.speed, uav.climb_pace, uav.descent_pace))


@kernel
def _delay_from_python(relief: Relief, start: complex, end: complex, paces: tuple[float, float, float]) -> float:
    return _delay(relief, start, end, paces)


@part
def _delay(relief: Relief, start: complex, end: complex, paces: tuple[float, float, float]) -> float:
    """`paces` are the seconds for a metre along, up and down."""
    along, up, down = paces
    length = abs(end - start)
    strides = min(int(length / STRIDE) + 1, MOST_STRIDES)
    level_seconds = along * length / strides
    delay = 0.0
    before = _elevation_at(relief, start)
    for stride in range(1, strides + 1):
        after = _elevation_at(relief, start + (end - start) * (stride / strides))
        delay += max(max((after - before) * up, (before - after) * down) - level_seconds, 0.0)
        before = after
    return delay * relief.delay_factor


@inline
def _elevation_at(relief: Relief, place: complex) -> float:
    raster = relief.elevations
    x = min(max(place.real / relief.side, 0.0), raster.shape[1] - 1.001)
    y = min(max(place.imag / relief.side, 0.0), raster.shape[0] - 1.001)
    column, row = int(x), int(y)
    lower = raster[row, column] + (x - column) * (raster[row, column + 1] - raster[row, column])
    upper = raster[row + 1, column] + (x - column) * (raster[row + 1, column + 1] - raster[row + 1, column])
    return lower + (y - row) * (upper - lower)
