import unittest
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("launch_testing", reason="launch_testing comes only with a full ROS 2 installation")

from geometry_msgs.msg import PoseStamped
from launch_testing import post_shutdown_test
from launched import launch_with_probe
from nav_msgs import msg as nav_msgs
from probing import parameters_of

from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common.conversions import StampedBelief, to_header, to_occupancy_grid, to_pose


@pytest.mark.launch_test
def generate_test_description():
    params_file = str(Path(__file__).with_name("fleet_params.yaml"))
    arguments = {"namespace": "fleet", "uavs": "scout", "params_file": params_file, "seed": "7"}
    return launch_with_probe("planner.launch.py", pushed="site", **arguments)


class TestPlanner(unittest.TestCase):
    def test_arguments_override_the_file_only_where_given(self, graph):
        values = parameters_of(graph, "/site/fleet/planner_node", "altitude", "planning_time", "seed", "horizon")
        assert values == {"altitude": 42.0, "planning_time": 0.2, "seed": 7, "horizon": 6}

    def test_it_plans_in_its_namespace(self, graph):
        belief = to_occupancy_grid(StampedBelief(Grid(8, 5, 10.0), np.ones((5, 8)), "map"))
        graph.publisher(nav_msgs.OccupancyGrid, "/site/fleet/belief").publish(belief)
        poses = graph.publisher(PoseStamped, "/site/fleet/scout/pose")
        graph.every(0.1, lambda: poses.publish(PoseStamped(header=to_header("map", 0), pose=to_pose((12, 38, 0)))))
        paths = graph.record(nav_msgs.Path, "/site/fleet/scout/path")

        waypoints = graph.until(lambda: next((path.poses for path in paths if path.poses), None))

        assert len(waypoints) == 7
        assert (waypoints[0].pose.position.x, waypoints[0].pose.position.y) == (15, 35)


@post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_it_ends_cleanly(self, proc_info):
        assert [process.returncode for process in proc_info] == [0]
