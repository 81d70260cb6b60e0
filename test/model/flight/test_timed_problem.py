"""Which timed problems are refused, and that the others can be copied."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from timed_checker import TIMED_MOTIONS, random_routes, timed_problem

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Uav, evaluate
from mts_aco_planner.model import KernelMotion
from mts_aco_planner.model.target.drift import DriftMotion

STAYING = KernelMotion([[[1]]])
ZONE = [[False, True, False], [False, False, False]]
IN_STEPS = {"duration": None, "horizon": 3}


def problem(**fields):
    defaults = {"grid": Grid(3, 2, 20.0), "belief": np.ones((2, 3)), "uavs": [Uav("a", (0, 0))]}
    return Problem(**{**defaults, "sensor": Sensor(1, 10), "duration": 60, **fields})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"horizon": 5}, "duration: cannot go with a horizon"),
        ({"duration": None}, "horizon: must be at least 1, not 0; give the steps to plan, or a duration"),
        ({"duration": 0}, "duration: must be at least 1, not 0"),
        ({"duration": math.nan}, "duration: must be a finite number"),
        ({"duration": "20 min"}, "duration: must be a finite number"),
        ({"duration": 43_201}, r"duration: 43,201 s are past the limit of 43,200 s \(12 hours\)"),
        ({"grid": Grid(3, 2, 70_000.0)}, "belief: the map is 210 km across, past the limit of 200 km"),
        ({"uavs": [Uav(f"u{index}", (0, 0)) for index in range(65)]}, "uavs: 65 UAVs are past the limit of 64"),
        ({"motion": STAYING, "step_time": 0.001}, "duration: the target would move 60,000 times"),
        (
            {"grid": Grid(2000, 2000), "motion": KernelMotion([np.full((7, 7), 1 / 49)])},
            "motion: the target's moves from 4,000,000 cells would take about 7.8 GB",
        ),
        ({"sensor": Sensor()}, "sensor.radius: must be from 0.1 to 10,000 m in a plan in seconds, not 0"),
        ({"uavs": [Uav("a", (0, 0), Sensor(1, 2e4))]}, r"uavs\[0\].sensor.radius: must be from 0.1 to 10,000 m"),
        ({"uavs": [Uav("a", (0, 0), position=(25, 5))]}, r"uavs\[0\].position: a's position is not in its cell"),
        ({"uavs": [Uav("a", (3, 0))]}, "off the grid"),
        ({"uavs": [Uav("a", (1, 0))], "no_fly": ZONE}, "which no_fly closes"),
        ({"no_fly": ZONE, "aircraft": Aircraft(5, 11)}, "a starts within its acceptance radius of 11 m from a cell"),
        (
            {"uavs": [Uav("a", (0, 0), position=(19, 10)), Uav("b", (1, 0))], "separation": 15},
            "separation: a and b start 11.0 m apart",
        ),
        ({"detectability": np.ones((3, 2))}, r"detectability: has the shape \(3, 2\)"),
        ({"detectability": [[1, 1, 1], [1, 1, 80]]}, r"detectability: cell \[2, 1\] holds 80; it must be from 0 to 1"),
        ({"detectability": [[1, math.nan, 1], [1, 1, 1]]}, r"detectability: cell \[1, 0\] holds nan"),
        ({**IN_STEPS, "detectability": np.ones((2, 3))}, "detectability: means nothing in a plan in steps"),
        ({**IN_STEPS, "aircraft": Aircraft(9)}, "aircraft: means nothing in a plan in steps"),
        ({**IN_STEPS, "uavs": [Uav("a", (0, 0), aircraft=Aircraft(9))]}, "aircraft: means nothing in a plan in steps"),
    ],
)
def test_a_bad_timed_problem_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        problem(**fields)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Aircraft(speed=0), "aircraft.speed: must be from 0.5 to 50, not 0"),
        (lambda: Aircraft(speed="fast"), "aircraft.speed: must be a finite number"),
        (lambda: Aircraft(acceptance_radius=-1), "aircraft.acceptance_radius: must be from 0.05 to 200, not -1"),
        (lambda: Uav("a", (0, 0), position=(1, 2, 3)), r"the position of a must be \[x, y\]"),
        (lambda: Uav("a", (0, 0), position=(1, math.inf)), "uavs.position: must be a finite number"),
    ],
)
def test_a_bad_aircraft_or_position_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_drift_has_no_limit_on_its_steps():
    assert problem(motion=DriftMotion((0, 0), 0), step_time=0.001).seconds == 60


def test_a_start_is_the_centre_of_its_cell_unless_a_position_is_given():
    fleet = [Uav("a", (2, 1)), Uav("b", (2, 1), position=(75, 242))]
    turned = problem(grid=Grid(3, 2, 20.0, (100, 200), math.pi / 2), uavs=fleet)
    assert np.array([turned.start_of(uav) for uav in fleet]) == pytest.approx(np.array([[50, 30], [42, 25]]))


def test_replace_changes_the_model():
    in_steps = replace(problem(), **IN_STEPS)
    assert (in_steps.is_timed, in_steps.seconds) == (False, 12)
    timed = replace(in_steps, horizon=0, duration=90)
    assert (timed.is_timed, timed.seconds) == (True, 90)


@pytest.mark.parametrize("motion", TIMED_MOTIONS)
def test_a_copy_gives_the_same_score(motion):
    original = timed_problem(1, motion, uavs=[Uav("a", (2, 2))], no_fly=None, duration=30)
    routes = random_routes(original, 1)
    seconds = evaluate(original, routes).expected_seconds
    assert seconds < 30
    for copy in (pickle.loads(pickle.dumps(original)), replace(original, name="copy")):
        assert evaluate(copy, routes).expected_seconds == pytest.approx(seconds, rel=1e-9)
