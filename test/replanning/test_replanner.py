from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner.model import Grid, KernelMotion, Problem, Uav, check_paths, evaluate
from mts_aco_planner.replanning.background import FleetPace
from mts_aco_planner.replanning.plan_choice import choose
from mts_aco_planner.replanning.problem_changes import forecast, placed
from mts_aco_planner.replanning.repair import repair
from mts_aco_planner.replanning.replanner import Replanner
from mts_aco_planner.solvers import Result

PROBLEM = Problem(Grid(20, 9), np.ones((9, 20)), [Uav("a", (0, 4))], 8)
EAST = [(x, 4) for x in range(9)]
NORTH_EAST = [(3, 4), (4, 5), (5, 6), (6, 7), *((x, 8) for x in range(7, 12))]


def result_of(path):
    return Result({"a": path}, 0.0, 0.0, "given", 0, 1, 1, 0.0)


@pytest.fixture
def flying():
    replanner = Replanner()
    replanner.update(PROBLEM)
    replanner.finish(replanner.begin(), result_of(EAST))
    return replanner


def test_an_identical_belief_is_no_change(flying):
    flying.update(replace(PROBLEM, belief=7 * PROBLEM.belief))
    assert not flying.due()


def test_a_new_belief_lets_the_job_finish_and_is_planned_for_next(flying):
    job = flying.begin()
    flying.update(replace(PROBLEM, belief=np.eye(9, 20)))
    assert not job.cancel.is_set()
    assert not flying.due()
    assert flying.finish(job, result_of(EAST)).paths == {"a": EAST}
    assert flying.due()


@pytest.mark.parametrize(
    "change", [{"grid": Grid(20, 9, 2.0)}, {"horizon": 5}, {"uavs": [Uav("a", (0, 4)), Uav("b", (1, 1))]}]
)
def test_other_terms_cancel_the_job(flying, change):
    job = flying.begin()
    flying.update(replace(PROBLEM, **change))
    assert job.cancel.is_set()
    assert flying.finish(job, result_of(EAST)) is None
    assert flying.due()


@pytest.mark.parametrize(
    ("cell", "lead", "due"),
    [((5, 4), 0, False), ((6, 4), 0, True), ((4, 4), 2, True), ((1, 5), 0, False), ((0, 7), 0, True)],
)
def test_a_plan_is_due_near_the_end_of_a_path_or_away_from_it(flying, cell, lead, due):
    flying.locate({"a": cell})
    assert flying.due(lead) == due


def test_a_job_starts_where_the_uav_will_be_with_the_rest_as_its_warm_start(flying):
    flying.locate({"a": (1, 4)})
    job = flying.begin(lead=2)
    assert job.warm_start == {"a": EAST[3:]}
    assert job.solve(iterations=1).paths["a"][0] == (3, 4)


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ((0, 4), EAST[:3] + NORTH_EAST[:6]),
        ((2, 4), [(2, 4), *NORTH_EAST[:8]]),
        ((3, 4), NORTH_EAST),
        ((5, 4), [(5, 4), *NORTH_EAST[1:]]),
    ],
    ids=["stood still", "lagged", "on time", "ran ahead"],
)
def test_the_plan_is_fitted_to_where_the_uav_is(flying, cell, start):
    job = flying.begin(lead=3)
    flying.locate({"a": cell})
    plan = flying.finish(job, result_of(NORTH_EAST))
    assert plan.paths["a"][: len(start)] == start
    assert plan.scored().expected_time == evaluate(placed(PROBLEM, {"a": cell}), plan.paths).expected_time


def test_the_forecast_moves_the_target_and_counts_the_looks_on_the_way():
    belief = np.zeros((9, 20))
    belief[4, 0] = belief[0, 0] = 1
    drifting = replace(PROBLEM, belief=belief, motion=KernelMotion([[[0, 0, 0], [0, 0, 1], [0, 0, 0]]]))
    later = forecast(drifting, {"a": EAST[:3]})
    assert (later.belief[0, 2], later.elapsed, later.uavs[0].cell) == (1, 2, (2, 4))


@pytest.mark.parametrize("seed", range(40))
def test_a_repaired_plan_is_legal_from_anywhere(seed):
    field = replace(PROBLEM, moves=(4, 8)[seed % 2], hover=seed % 4 < 2)
    random = np.random.default_rng(seed)
    here, start = ((int(random.integers(20)), int(random.integers(9))) for _ in range(2))
    intended = [start]
    for _ in range(random.integers(14)):
        options = field.neighbours(intended[-1])
        intended.append(options[random.integers(len(options))])
    problem = placed(field, {"a": here})
    paths = repair(problem, {"a": intended}, {"a": int(random.integers(5))})
    check_paths(problem, paths)
    assert (paths["a"][0], len(paths["a"])) == (here, 9)


def test_hovers_are_counted_by_the_clock_however_often_plans_come():
    problem, now = replace(PROBLEM, hover=True, step_time=4.0), [100.0]
    replanner = Replanner(lambda: now[0])
    replanner.update(problem)
    rest = [(0, 4)] * 3 + EAST[:6]
    job = replanner.begin()
    for _ in range(9):
        replanner.finish(job, result_of(rest))
        now[0] += 1
        replanner.locate({"a": (0, 4)})
        job = replanner.begin()
        rest = job.warm_start["a"]
    assert (rest[:3], replanner.progress) == ([(0, 4), (0, 4), (1, 4)], 2)


def test_a_uav_that_hovers_as_planned_is_no_surprise():
    replanner = Replanner()
    replanner.update(replace(PROBLEM, hover=True))
    replanner.finish(replanner.begin(), result_of([(0, 4)] * 4 + EAST[:5]))
    replanner.finish(replanner.begin(lead=3), result_of(EAST))
    assert not replanner.due()


@pytest.mark.parametrize(("weight", "kept"), [(1.0, True), (1.005, True), (1.5, False)])
def test_the_last_plan_is_kept_unless_the_new_one_is_clearly_better(weight, kept):
    belief = np.ones((9, 20))
    belief[5] = weight
    problem, other = replace(PROBLEM, belief=belief), {"a": [(0, 4), *((x, 5) for x in range(8))]}
    score = evaluate(problem, other)
    solved = Result(other, score.expected_time, score.detection_probability, "given", 0, 1, 1, 0.0, 7.0, True)
    chosen = choose(problem, solved, {"a": EAST})
    assert chosen.paths == ({"a": EAST} if kept else other)
    assert chosen.expected_time == evaluate(problem, chosen.paths).expected_time
    assert (chosen.lower_bound, chosen.optimal) == (7.0, weight != 1.005)


@pytest.mark.parametrize("objective", ["expected_time", "detection_probability"])
@pytest.mark.parametrize("change", ["none", "belief", "cell", "lead"])
def test_a_proof_is_published_only_for_the_problem_that_it_is_of(change, objective):
    belief = np.zeros((9, 20))
    belief[4, 8] = 1
    problem, replanner = replace(PROBLEM, belief=belief, objective=objective), Replanner()
    replanner.update(problem)
    replanner.finish(replanner.begin(), result_of(EAST))
    job = replanner.begin(lead=2 if change == "lead" else 0)
    proved = replace(job.solve(iterations=1), lower_bound=5.0 if change == "lead" else 7.0, optimal=True)
    if change == "belief":
        replanner.update(replace(problem, belief=np.roll(belief, -5, axis=1)))
    if change == "cell":
        replanner.locate({"a": (4, 4)})
    scored = replanner.finish(job, proved).scored()
    assert scored.lower_bound == pytest.approx({"none": 7, "belief": 2, "cell": 3, "lead": 7}[change])
    assert scored.optimal == (change == "none")


def test_the_pace_follows_a_fleet_that_flies_and_then_stops():
    pace = FleetPace()
    for tenth in range(50):
        pace.note(tenth / 10, tenth // 2, 1.0)
    assert round(pace.progress_in(1.0)) == 5
    for tenth in range(50, 90):
        pace.note(tenth / 10, 24, 1.0)
    assert round(pace.progress_in(1.0)) == 0
