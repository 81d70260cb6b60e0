import numpy as np
import pytest
from enumeration import best_of_all, tiny_problem

from mts_aco_planner import Grid, Problem, Sensor, Uav, load_scenario
from mts_aco_planner.solvers.bounds import Relaxation, counting, quick_gain, relaxation
from mts_aco_planner.solvers.bounds.graph import PartialPlan
from mts_aco_planner.solvers.core.board import empty_plan, make_board


def tightest(board, value, incumbent_gain):
    relaxed = Relaxation(board, value, np.zeros(1, dtype=np.int64))
    while not relaxed.stalled:
        relaxed.tighten(incumbent_gain, empty_plan(board))
    return relaxed.bound


@pytest.mark.parametrize("seed", range(100))
def test_no_plan_beats_a_bound(seed):
    problem, matrices = tiny_problem(seed)
    board, (least_time, most_found) = make_board(problem), best_of_all(problem, matrices)
    by_time = np.maximum(problem.horizon + 1.0 - np.arange(problem.horizon + 2), 0)
    by_find = np.minimum(by_time, 1)
    for value, best in ((by_time, problem.horizon - least_time), (by_find, most_found)):
        assert best - 1e-12 <= quick_gain(board, value) <= value[1] + 1e-12
        assert best - 1e-12 <= tightest(board, value, 0.8 * best)  # The bound must hold for a poor incumbent too.


@pytest.mark.parametrize(
    ("name", "expected_time", "gap"), [("a", 9.06333, 0.004), ("valley", 49.89108, 0.009), ("b", 14.99164, 0.07)]
)
def test_the_bound_comes_near_the_best_known_plan(name, expected_time, gap):
    board = make_board(load_scenario(name))
    least = board.horizon - tightest(board, board.value, board.horizon - expected_time)
    assert (1 - gap) * expected_time < least <= expected_time


def test_the_bound_knows_that_a_second_look_finds_less():
    board = make_board(Problem(Grid(1, 1), [[1.0]], [Uav("a", (0, 0))], 4, sensor=Sensor(0.6), hover=True))
    gain = sum(1 - 0.4**looks for looks in range(1, 5))
    assert tightest(board, board.value, gain) == pytest.approx(gain, rel=1e-3)


@pytest.mark.parametrize("name", ["a", "c", "valley"])
def test_the_box_around_the_fleet_is_no_farther_than_the_fleet(name, monkeypatch):
    board = make_board(load_scenario(name))
    flooded = quick_gain(board, board.value)
    monkeypatch.setattr(counting, "MAX_FLOODED", 0)
    assert flooded <= quick_gain(board, board.value) < 1.5 * flooded


def test_a_halt_inside_a_sweep_spoils_no_bound():
    board, halt = make_board(load_scenario("b")), np.ones(1, dtype=np.int64)
    relaxed = Relaxation(board, board.value, halt)
    partial = PartialPlan(empty_plan(board), 1, 0, board.forecast[1])
    assert relaxation.relax(board, relaxed.graph, partial, relaxed.subgradient, relaxed.prices) == np.inf


def test_a_board_too_large_for_memory_is_stalled_from_the_start(monkeypatch):
    monkeypatch.setattr(relaxation, "MAX_BYTES", 1000)
    board = make_board(load_scenario("a"))
    relaxed = Relaxation(board, board.value, np.zeros(1, dtype=np.int64))
    assert relaxed.stalled
    assert relaxed.tighten(0.5, empty_plan(board)) == board.horizon
