"""`belief_map` and `plan`, between real node processes. Run where mts_aco_msgs is built."""

import array

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from harness import Graph
from mts_aco_msgs.msg import BeliefMap, SearchPlan
from nav_msgs.msg import OccupancyGrid, Path

from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Grid, Problem, Uav, evaluate
from mts_aco_planner.ros.common.conversions import StampedBelief, to_header, to_occupancy_grid, to_pose


@pytest.fixture
def graph(tmp_path):
    with Graph(tmp_path) as own:
        yield own


def test_the_simulator_publishes_its_belief_unrounded(graph):
    beliefs = graph.record(BeliefMap, "belief_map")
    graph.start("simulator_node", scenario="a")

    first = graph.receive(beliefs)[0]

    received = np.reshape(first.data, (first.info.height, first.info.width))
    np.testing.assert_allclose(received / received.sum(), load_scenario("a").belief, rtol=1e-5, atol=1e-30)


def test_the_planner_scores_its_plan_on_the_unrounded_belief(graph):
    grid = Grid(5, 4, 10.0)
    weights = np.full(grid.shape, 0.004)  # which an OccupancyGrid cannot hold beside the peak
    weights[1, 3] = 1.0
    coarse = to_occupancy_grid(StampedBelief(grid, weights, "map", stamp=1.0))
    exact = BeliefMap(header=coarse.header, info=coarse.info, data=array.array("f", weights.ravel()))
    graph.publisher(BeliefMap, "belief_map").publish(exact)
    graph.publisher(OccupancyGrid, "belief").publish(coarse)
    poses = graph.publisher(PoseStamped, "scout/pose")
    graph.every(0.1, lambda: poses.publish(PoseStamped(header=to_header("map", 0), pose=to_pose((5, 25, 0)))))
    plans, paths = graph.record(SearchPlan, "plan"), graph.record(Path, "scout/path")
    graph.start("planner_node", uavs=["scout"], horizon=4, planning_time=0.2, solver="aco-node-h")

    plan = graph.until(lambda: next((plan for plan in plans if plan.evaluations), None))

    cells = [grid.cell_at(pose.pose.position.x, pose.pose.position.y) for pose in plan.paths[0].poses]
    score = evaluate(Problem(grid, weights, [Uav("scout", (0, 2))], horizon=4), {"scout": cells})
    assert (plan.header.frame_id, plan.uavs, plan.solver) == ("map", ["scout"], "aco-node-h")
    assert cells[3] == (3, 1)
    assert plan.expected_time == pytest.approx(score.expected_time, rel=1e-5)
    assert plan.detection_probability == pytest.approx(score.detection_probability, rel=1e-5)
    assert plan.lower_bound == pytest.approx(plan.expected_time * (1 - plan.gap))
    assert 0 < plan.lower_bound <= plan.expected_time
    assert graph.until(lambda: plan.paths[0] in paths)
