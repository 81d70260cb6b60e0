"""Paths in steps, as a real aircraft flies them."""

from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid, Problem, Uav
from mts_aco_planner.model.flight.tracking import MAX_ACCELERATION, Reference
from mts_aco_planner.replanning.background import BackgroundPlanner, PlanningError
from mts_aco_planner.replanning.progress import PathProgress
from mts_aco_planner.replanning.replanner import Replanner
from mts_aco_planner.replanning.step_times import step_durations
from mts_aco_planner.solvers import Result

ZIGZAG = [(x // 2 + x % 2 * 1, x % 2) for x in range(1, 26)]
PROBLEM = Problem(Grid(20, 9, 10.0), np.ones((9, 20)), [Uav("a", ZIGZAG[0])], len(ZIGZAG) - 1)


def result_of(path):
    return Result({"a": path}, 0.0, 0.0, "given", 0, 1, 1, 0.0)


@pytest.mark.parametrize("now", [0.3, 3.0, 100.0])
def test_a_cell_that_a_diagonal_clips_is_not_taken_for_a_later_visit(now):
    loop = [(0, 0), (1, 1), *((x, 2) for x in range(2, 9)), *((x, 1) for x in range(9, 1, -1)), (1, 0), (0, 1)]
    progress = PathProgress(loop, since=0.0)
    assert progress.advance((1, 0), now) == 0
    assert progress.advance((1, 1), now) == 1
    assert progress.advance((5, 2), now) == 4


@pytest.mark.parametrize(("acceleration", "is_on_time"), [(0.0, False), (MAX_ACCELERATION, True)])
def test_lengthened_steps_can_be_kept(acceleration, is_on_time):
    dues = np.append(0, np.cumsum(step_durations(PROBLEM, {"a": ZIGZAG}, acceleration)["a"]))
    path = [((*PROBLEM.grid.centre(cell), 30), due) for cell, due in zip(ZIGZAG, dues, strict=True)]
    uav = Reference(path[0][0], 0.0)
    uav.follow(path, 0.0)
    uav.at(dues[-1])
    assert (uav.lateness < 0.5) == is_on_time


def test_with_a_separation_the_whole_fleet_takes_the_same_time_for_a_step():
    straight = [(x, 8) for x in range(10)]
    durations = step_durations(replace(PROBLEM, separation=20), {"a": ZIGZAG, "b": straight}, MAX_ACCELERATION)
    assert durations["b"].tolist() == durations["a"][:9].tolist()
    assert step_durations(PROBLEM, {"b": straight}, MAX_ACCELERATION)["b"][4] == PROBLEM.step_seconds


def test_a_new_path_does_not_put_off_the_next_arrival_and_lost_time_is_counted():
    clock = [0.0]
    replanner = Replanner(lambda: clock[0])
    replanner.acceleration = MAX_ACCELERATION
    replanner.update(PROBLEM)
    dues = []
    for clock[0] in (0.0, 1.0, 12.0):
        replanner.locate({"a": ZIGZAG[0]})
        job = replanner.begin()
        rest = ZIGZAG[len(job.committed["a"]) - 1 :]
        dues.append(replanner.finish(job, result_of(rest)).timetables["a"].dues)
    assert dues[1] == pytest.approx(dues[0])
    assert dues[2] == pytest.approx(dues[0] + 12)
    assert replanner.delays == {"a": pytest.approx(12 - PROBLEM.step_seconds)}


@pytest.mark.parametrize("failing", ["divert", "begin"])
def test_the_fleet_must_hold_if_its_paths_cannot_be_mended_or_no_plan_can_begin(monkeypatch, failing):
    def fail(*_):
        raise InputError("no way")

    planner = BackgroundPlanner(lambda: None, lambda: 0.0)
    planner._prepared.set_result(None)
    planner.replanner.update(PROBLEM)
    planner.replanner.finish(planner.replanner.begin(), result_of(ZIGZAG))
    planner.request()
    monkeypatch.setattr(planner.replanner, failing, fail)
    with pytest.raises(PlanningError, match="no way") as raised:
        planner.collect() or planner.begin_if_due()
    assert raised.value.must_hold
    assert planner.replanner.due()
    assert not planner.replanner._progress
    planner.close()
