"""A real planner process in the timed model."""

import array
import math
from itertools import pairwise

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from stranger import Vehicle, belief, points, values


def seconds(pose):
    return pose.header.stamp.sec + pose.header.stamp.nanosec * 1e-9


def square_airspace(side):
    mask = belief(size=(side // 10, side // 10))
    mask.data = array.array("b", bytes(len(mask.data)))
    return mask


def test_speed_alone_gives_routes_within_the_airspace_and_the_search_can_be_paused(graph):
    uav = Vehicle(graph)
    even = belief(size=(60, 60))
    even.data = array.array("b", [50] * 3600)
    graph.publisher(OccupancyGrid, "belief").publish(even)
    graph.publisher(OccupancyGrid, "uav1/airspace").publish(square_airspace(300))
    graph.start("planner_node", uavs=["uav1"], speed=10, duration=200, planning_time=0.3, start_paused=True)
    graph.until(lambda: graph.statuses and values(graph.statuses[-1])["state"].startswith("paused"))
    assert not graph.trigger("planner_node/replan").success
    assert not uav.paths

    assert graph.trigger("planner_node/resume").success
    path = uav.path_where(lambda waypoints: waypoints and np.max(waypoints) < 300)
    assert points(path)[0] == pytest.approx((25, 25), abs=0.5)
    assert seconds(path.poses[-1]) - seconds(path.poses[0]) == pytest.approx(200, abs=10)
    for (here, there), (before, after) in zip(pairwise(points(path)), pairwise(path.poses), strict=True):
        assert math.dist(here, there) / (seconds(after) - seconds(before)) <= 10.01

    graph.diagnostic("uav1 is late")
    assert float(values(graph.statuses[-1])["uav1.lateness"]) > 3

    refusal = graph.set_parameter("planner_node", "horizon", 5)
    assert "set duration instead" in refusal.reason
    assert graph.trigger("planner_node/pause").success
    uav.holds()


def test_a_speed_is_refused_for_a_scenario_in_steps(graph):
    planner = graph.start("planner_node", scenario="worked_example", speed=10)
    assert planner.wait() == 2
    assert "parameter speed means nothing in a search in steps" in planner.output
