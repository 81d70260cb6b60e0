"""The order of the steps in one tick of the planner, with mocks for its parts."""

from unittest.mock import Mock

import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model.flight.ground import Ground
from mts_aco_planner.replanning.fleet_status import NO_WAY_HOME
from mts_aco_planner.ros.planner.problem_builder import CurrentProblem, NothingToPlanError, ProblemBuilder
from mts_aco_planner.ros.planner_node import PlannerNode


def test_a_tick_holds_first_then_sends_the_plan_then_begins_the_next_job():
    parts = Mock()
    parts.paths.flying = {"uav1", "uav2"}
    node = PlannerNode.__new__(PlannerNode)
    node._planner, node._paths, node._plans = parts.planner, parts.paths, parts.plans
    node._belief, node._settings, node._problem, node._job = Mock(), Mock(), None, None
    node._belief_received_at, node._fleet, node._is_paused = 0.0, Mock(), False
    node._make_problem = lambda: CurrentProblem(Mock(names=["uav1"]), Mock())
    node.get_clock = lambda: Mock(now=lambda: Mock(nanoseconds=0))

    node._tick()

    steps = ["paths.hold", "planner.collect", "plans.send", "planner.begin_if_due"]
    assert [name for name, _, _ in parts.mock_calls if name in steps] == steps
    assert parts.paths.hold.call_args.args[0] == {"uav2"}


def test_a_scenario_that_can_no_longer_be_read_holds_the_fleet():
    fleet = Mock(state=Mock(waits_for_poses=False, locate=lambda *_: ({"uav1": (0, 0)}, {})))
    settings = Mock(is_timed=False, ground=Ground(), uav=Mock(side_effect=InputError("there is no such file")))
    with pytest.raises(NothingToPlanError, match="cannot plan: there is no such file"):
        ProblemBuilder(Mock(), fleet, Mock()).build(settings, Mock(), is_paused=False)


@pytest.mark.parametrize("is_paused", [False, True])
def test_in_a_pause_no_uav_counts_as_planned_for_although_one_is_cut_off(is_paused):
    node = PlannerNode.__new__(PlannerNode)
    node._paths, node._builder, node._fleet = Mock(flying=set()), Mock(held={"uav1": NO_WAY_HOME}), Mock()
    node._is_paused, node._idle = is_paused, Mock()
    node._make_problem = Mock(side_effect=NothingToPlanError)
    node._tick()
    assert node._fleet.state.gets_plans is not is_paused
