import unittest

import pytest

pytest.importorskip("launch_testing", reason="launch_testing comes only with a full ROS 2 installation")

from geometry_msgs.msg import PointStamped
from launch_testing import post_shutdown_test
from launched import launch_with_probe
from probing import parameters_of

from mts_aco_planner.files import load_scenario


@pytest.mark.launch_test
def generate_test_description():
    return launch_with_probe(
        "simulation.launch.py", scenario="worked_example", pushed="fleet", planning_time="0.1", real_time_factor="20"
    )


class TestSimulation(unittest.TestCase):
    def test_the_target_is_found_where_it_could_be(self, graph):
        finds = graph.record(PointStamped, "/fleet/target_found")

        point = graph.until(lambda: finds)[0].point

        problem = load_scenario("worked_example")
        x, y = problem.grid.cell_at(point.x, point.y)
        assert problem.belief[y, x] > 0

    def test_the_planner_follows_the_simulator(self, graph):
        values = parameters_of(graph, "/fleet/planner_node", "uavs", "use_sim_time")
        assert values == {"uavs": ["uav1"], "use_sim_time": True}


@post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_both_nodes_end_cleanly(self, proc_info):
        assert [process.returncode for process in proc_info] == [0, 0]
