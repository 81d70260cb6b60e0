"""The reference point against the timed model, and on paths that the model cannot fly."""

import math

import numpy as np
import pytest
import shapely
from vehicle_flights import CELLS

from mts_aco_planner.model.flight.aircraft import Aircraft
from mts_aco_planner.model.flight.tracking import MAX_ACCELERATION, Reference
from mts_aco_planner.model.flight.trajectory import fly

TICK = 0.1


def random_route(seed):
    """Legs of 2 to 200 m, with slight bends and sharp turns."""
    rng = np.random.default_rng(seed)
    lengths = np.exp(rng.uniform(math.log(2), math.log(200), 9))
    headings = np.cumsum(rng.uniform(-math.pi, math.pi, 9) * rng.choice([0.03, 0.3, 1], 9))
    legs = lengths[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    aircraft = Aircraft(rng.uniform(3, 12), rng.choice([0.5, 2, 2, 8]))
    return fly(np.cumsum([(0, 0), *legs], axis=0), aircraft), aircraft


def rest_of(trajectory, seconds):
    ahead = [pair for pair in zip(trajectory.points, trajectory.arrivals, strict=True) if pair[1] > seconds]
    return [((x, y, 30), due) for (x, y), due in [(trajectory.place_at(seconds), seconds), *ahead]]


def in_steps(points, start=0.0, step=4.0):
    return [((x, y, 30), start + number * step) for number, (x, y) in enumerate(points)]


def states(reference, start, end):
    """As `[time, position or velocity or acceleration, axis]`."""
    return np.array([reference.at(now) for now in np.arange(start, end, TICK)])


@pytest.mark.parametrize("cut_at", [None, 0.0, -0.9, 0.9], ids=["once", "present", "past", "future"])
@pytest.mark.parametrize("seed", [2, 6, 34, 95])
def test_it_flies_a_timed_route_as_the_model_does_however_often_it_is_sent(seed, cut_at):
    trajectory, aircraft = random_route(seed)
    reference = Reference((0, 0, 30), 0.0, aircraft.acceptance_radius)
    reference.follow(rest_of(trajectory, 0.0), 0.0)
    for now in np.arange(0.25, trajectory.seconds + 1, 0.25):
        if cut_at is not None and now % 1 == 0 and now + cut_at < trajectory.seconds:
            reference.follow(rest_of(trajectory, now + cut_at), now)
        assert math.dist(reference.at(now).position[:2], trajectory.place_at(now)) < 0.5, now
        assert reference.lateness < 0.1
    assert reference.finished


def test_it_waits_for_a_route_that_begins_later():
    reference = Reference((0, 0, 30), 0.0)
    reference.follow(in_steps([(0, 0), (20, 0)], start=2.0, step=10.0), 0.0)
    assert reference.at(1.9).position == (0, 0, 30)
    assert reference.at(12.01).position == pytest.approx((20, 0, 30))


def test_a_tight_path_is_flown_through_every_corner_and_its_lateness_is_reported():
    reference = Reference((*CELLS[0], 30), 0.0)
    reference.follow(in_steps(CELLS, step=3.0), 0.0)
    flown = states(reference, 0, 200)
    assert reference.finished
    assert reference.lateness > 5
    assert shapely.hausdorff_distance(shapely.LineString(flown[:, 0, :2]), shapely.LineString(CELLS)) < 0.5
    assert np.percentile(np.linalg.norm(flown[:, 2], axis=1), 75) <= MAX_ACCELERATION + 1e-9
    assert np.linalg.norm(flown[:, 1], axis=1).max() <= 12


@pytest.mark.parametrize("cell", [2.0, 10.0, 20.0])
def test_a_straight_run_of_cells_is_flown_at_an_even_speed(cell):
    reference = Reference((0, 0, 30), 0.0)
    reference.follow(in_steps([(cell * i, 0) for i in range(round(400 / cell))], step=cell / 5), 0.0)
    assert states(reference, 20, 60)[:, 1, 0] == pytest.approx(5, abs=0.1)


def test_a_hover_lasts_its_whole_time_however_late_it_begins():
    reference = Reference((0, 0, 30), 0.0)
    reference.follow(in_steps([(0, 0), (60, 0), (60, 0), (60, 20)]), 0.0)
    is_there = np.linalg.norm(states(reference, 0, 30)[:, 0] - (60, 0, 30), axis=1) < 1e-3
    assert is_there.sum() * TICK == pytest.approx(4, abs=0.2)


def test_an_empty_path_brakes_straight_ahead():
    reference = Reference((0, 0, 30), 0.0)
    reference.follow(rest_of(fly(np.array([(0, 0), (500, 0)]), Aircraft(9)), 0.0), 0.0)
    x, _, _ = reference.at(20).position
    reference.follow([], 20)
    assert not reference.finished
    assert reference.at(24).position == pytest.approx((x + 81 / (2 * MAX_ACCELERATION), 0, 30), abs=0.01)
    assert reference.finished


@pytest.mark.parametrize("seed", range(3))
def test_no_new_path_makes_it_jump(seed):
    rng = np.random.default_rng(seed)
    reference = Reference((0, 0, 30), 0.0)
    now = 0.0
    for _ in range(40):
        before = reference.at(now)
        points = before.position + np.cumsum(rng.normal(0, rng.choice([0, 0.1, 30]), (rng.integers(5), 3)), axis=0)
        dues = now + rng.uniform(-2, 1) + np.cumsum(rng.uniform(0.01, 8, len(points)))
        reference.follow(list(zip(points, dues, strict=True)), now)
        end = now + rng.uniform(0.3, 6)
        flown = states(reference, now, end)
        assert flown[0, :2] == pytest.approx(np.array(before[:2]), abs=1e-6)
        assert np.diff(flown[:, 0], axis=0) == pytest.approx((flown[1:, 1] + flown[:-1, 1]) * TICK / 2, abs=0.03)
        assert np.linalg.norm(np.diff(flown[:, 1], axis=0), axis=1).max() < 3 * MAX_ACCELERATION * TICK
        now = end
