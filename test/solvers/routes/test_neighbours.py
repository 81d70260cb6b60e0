"""Laying a leg beside its neighbour."""

import numba
import numpy as np
import pytest

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.solvers.routes.auto.neighbours import align_leg, neighbours_of
from mts_aco_planner.solvers.routes.core.rules import make_rules
from mts_aco_planner.solvers.routes.core.sampling import Sampler
from mts_aco_planner.solvers.routes.core.workspace import RouteWorkspace


@numba.njit(_nrt=False)  # Python cannot call a compiled part. Like the kernels, this function counts no references.
def align_often(rules, routes, places, rows, rng):
    near = neighbours_of(rules, routes, np.int64(0), np.int64(0), np.int64(3), rows)
    for _ in range(30):
        align_leg(rules, routes, near, places, np.int64(4), np.int64(1), np.int64(3), rng)


def test_a_slanting_leg_comes_to_lie_one_swath_beside_a_wider_sensors_lane():
    uavs = [Uav("a", (0, 0)), Uav("b", (0, 10), Sensor(radius=30))]
    problem = Problem(
        Grid(30, 30, 20.0), np.ones((30, 30)), uavs, duration=300, sensor=Sensor(radius=20), aircraft=Aircraft(10)
    )
    halt = np.zeros(1, dtype=np.int64)
    rules = make_rules(problem, curves=False)
    workspace = RouteWorkspace(problem, Sampler(problem, 1.0, halt), rules, np.random.SeedSequence(0), halt)
    workspace.resample(2)
    route = np.array([100 + 10j, 100 + 150j, 400 + 170j, 400 + 10j])
    workspace.load([route, np.array([10 + 210j, 590 + 210j])])

    places = route.copy()
    align_often(rules, workspace.routes, places, np.zeros((8, 2), dtype=np.int64), workspace.rng)

    assert places[1:3] == pytest.approx([100 + 160j, 400 + 160j], abs=1)
    assert (places[[0, 3]] == route[[0, 3]]).all()
