"""Motion and detectability mean the same in metres and seconds on any grid."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import BayesFilter, Grid, KernelMotion, Problem, Sensor, TransitionMotion, Uav
from mts_aco_planner.model.regrid import detectability_on, motion_on
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.model.target.particles import Cloud, ParticleMotion

GRID = Grid(40, 40, 10.0, (-200.0, -200.0))
STEP, SECONDS = 4.0, 48.0
SLANTED = [[0, 0, 0.5], [0, 0.4, 0.1], [0, 0, 0]]
NORTH = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]


def centred(cells, resolution, yaw=0.0):
    corner = -cells * resolution / 2 * (1 + 1j) * np.exp(1j * yaw)
    return Grid(cells, cells, resolution, (corner.real, corner.imag), yaw)


def transitions():
    moves = [(1, 1, 0.5), (0, 0, 0.4), (1, 0, 0.1)]
    return TransitionMotion(GRID, [(x, y, x + i, y + j, p) for x in range(39) for y in range(39) for i, j, p in moves])


def particles():
    starts = np.random.default_rng(0).normal(0, 25, (600, 2))
    return ParticleMotion(GRID, Cloud(np.array([0.0, 60.0]), np.array([starts, starts + np.array([90, -45])])), STEP)


MOTIONS = {
    "drift": lambda: DriftMotion((0.6, -0.3), 0.2),
    "kernel": lambda: KernelMotion([SLANTED]),
    "kernels": lambda: KernelMotion([SLANTED, NORTH]),
    "transitions": transitions,
    "particles": particles,
}
LAYOUTS = {
    "shorter steps": (GRID, 1.5),
    "longer steps": (GRID, 12.0),
    "uneven steps": (GRID, 6.0),
    "split": (centred(80, 5.0), STEP),
    "finer": (centred(56, 7.0), STEP),
    "coarser": (centred(24, 20.0), STEP),
    "larger": (centred(50, 10.0), STEP),
    "quarter turn": (centred(40, 10.0, math.pi / 2), STEP),
    "turned and finer": (centred(70, 6.0, 0.5), 2.0),
}


def scenario(motion):
    return Problem(GRID, np.ones(GRID.shape), [Uav("a", (0, 0))], 1, motion, step_time=STEP)


def centres(grid):
    return grid.to_map_frame((np.indices(grid.shape)[::-1].reshape(2, -1).T + 0.5) * grid.resolution)


def blob(grid):
    return np.exp(-(centres(grid) ** 2).sum(axis=1) / (2 * 15**2)).reshape(grid.shape)


def moments(grid, motion, step):
    """How far a blob moves in `SECONDS`, and by how much its covariance grows."""
    problem = Problem(grid, blob(grid), [Uav("a", (0, 0))], 1, motion, step_time=step)
    model = BayesFilter(problem)
    for _ in range(round(SECONDS / step)):
        model.predict()
    points = centres(grid)
    before, after = (np.cov(points.T, aweights=each.ravel(), ddof=0) for each in (problem.belief, model.belief))
    return (model.belief - problem.belief).ravel() @ points, after - before


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", MOTIONS)
def test_a_target_goes_as_far_and_spreads_as_much(kind, layout):
    grid, step = LAYOUTS[layout]
    original = scenario(MOTIONS[kind]())
    if (kind, layout) == ("transitions", "coarser"):
        with pytest.raises(InputError, match="cells of at most 10 m"):
            motion_on(original, grid, step)
        return
    motion = motion_on(original, grid, step)
    expected_move, expected_spread = moments(GRID, original.motion, STEP)
    move, spread = moments(grid, motion, step)
    assert move == pytest.approx(expected_move, abs=(GRID.resolution + grid.resolution) / 2)
    if kind != "particles":
        assert spread == pytest.approx(expected_spread, abs=90 if kind == "transitions" else 5)

    random = np.random.default_rng(0)
    cells = starts = random.choice(grid.cells, 2000, p=blob(grid).ravel() / blob(grid).sum())
    for number in range(round(SECONDS / step)):
        cells = motion.draw_moves(number + 1, cells, grid, random)
    assert (centres(grid)[cells] - centres(grid)[starts]).mean(axis=0) == pytest.approx(move, abs=2)


@pytest.mark.parametrize("kind", MOTIONS)
def test_the_scenarios_own_grid_keeps_its_motion_after_a_message_has_rounded_it(kind):
    original = scenario(MOTIONS[kind]())
    assert motion_on(original, replace(GRID, resolution=10.000001), STEP * 1.0000001) is original.motion
    assert motion_on(original, centred(80, 5.0), STEP) is motion_on(original, centred(80, 5.0), STEP)


def test_a_motion_that_cannot_be_laid_on_the_grid_is_refused():
    with pytest.raises(InputError, match="other ground"):
        motion_on(scenario(transitions()), replace(GRID, origin=(5e3, 0.0)), STEP)
    for kind in ("drift", "kernel", "transitions"):
        with pytest.raises(InputError, match="shorter step_time"):
            motion_on(scenario(MOTIONS[kind]()), GRID, 1000.0)
    with pytest.raises(InputError, match="another size"):
        replace(scenario(particles()), grid=Grid(3, 3), belief=np.ones((3, 3)))


def test_detectability_stays_on_its_ground():
    shares = np.where(centres(GRID)[:, 0] < 0, 0.2, 0.6).reshape(GRID.shape)
    forest = replace(scenario(None), horizon=0, duration=10, sensor=Sensor(radius=5), detectability=shares)
    assert detectability_on(forest, GRID) is forest.detectability
    grid = centred(12, 40.0, math.pi / 2)
    laid = detectability_on(forest, grid)
    assert [laid[grid.cell_at(x, 0)[::-1]] for x in (-100, 100, 230)] == pytest.approx([0.2, 0.6, 1.0])
