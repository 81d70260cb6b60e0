import pytest
from random_problems import random_paths, random_problem, rescore

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import BayesFilter, evaluate

PAPER_PATH = [(0, 2), (1, 2), (1, 1), (2, 1), (2, 0)]


def test_the_papers_example():
    score = evaluate(load_scenario("worked_example"), {"uav1": PAPER_PATH})
    assert score.unfound == pytest.approx([0.75, 0.55, 0.4, 0.3])
    assert (score.expected_time, score.detection_probability) == pytest.approx((2, 0.7))


@pytest.mark.parametrize("seed", range(30))
def test_the_score_and_the_filter_follow_the_equations(seed):
    problem, matrices = random_problem(seed)
    paths = random_paths(problem, seed)
    score, bayes = evaluate(problem, paths), BayesFilter(problem)
    assert (score.expected_time, score.detection_probability) == pytest.approx(rescore(problem, matrices, paths))
    for step, unfound in enumerate(score.unfound, 1):
        bayes.predict()
        bayes.update(enumerate(path[step] for path in paths.values()))
        assert (bayes.unfound, bayes.belief.sum()) == pytest.approx((unfound, 1))


def test_the_filter_says_when_the_whole_map_is_ruled_out():
    problem = load_scenario("worked_example")
    bayes = BayesFilter(problem)
    assert not bayes.update((0, problem.grid.cell(index)) for index in range(9))
    assert bayes.belief.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ({}, "uav1 has no path"),
        ({"uav1": PAPER_PATH, "uav9": []}, "no UAV called uav9"),
        ({"uav1": PAPER_PATH[::-1]}, "must start"),
        ({"uav1": PAPER_PATH[:-1]}, "has 3 steps"),
        ({"uav1": [*PAPER_PATH[:-1], (3, 1)]}, "step 4 leaves the grid"),
        ({"uav1": [*PAPER_PATH[:-1], (0, 0)]}, "step 4, from"),
        ({"uav1": [*PAPER_PATH[:-1], (2, 1)]}, "no legal move"),
    ],
)
def test_illegal_paths_are_refused(paths, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(load_scenario("worked_example"), paths)
