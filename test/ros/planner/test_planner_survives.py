"""A real planner process, through the faults of a field test."""

import math
import signal

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from stranger import Vehicle, belief, is_flyable, points, start_search, values


class Battery:
    def __init__(self, graph, name, percentage):
        self.percentage = percentage
        publisher = graph.publisher(BatteryState, f"{name}/battery", qos_profile_sensor_data)
        graph.every(0.03, lambda: publisher.publish(BatteryState(percentage=self.percentage)))


def length(waypoints):
    return sum(map(math.dist, waypoints, waypoints[1:]))


def two_peaks():
    message = belief((1, 5))
    np.frombuffer(message.data, dtype=np.int8)[5 * 12 + 8] = 100
    return message


def charged(graph, charge):
    graph.until(lambda: graph.statuses and values(graph.statuses[-1]).get("uav1.charge") == charge)


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "belief.csv").write_text("1,1,1,1,1,1,1,1,1,1,1,1\n" * 7)
    uav = {"name": "uav1", "cell": [0, 0], "range": 120.0, "return_home": True}
    keys = {"grid": {"resolution": 10.0}, "belief": {"file": "belief.csv"}, "horizon": 12, "uavs": [uav]}
    (tmp_path / "sortie.yaml").write_text(yaml.safe_dump(keys))
    return str(tmp_path / "sortie.yaml")


def test_a_battery_shortens_the_path_without_a_plan_for_each_message(graph):
    uav, other, battery = Vehicle(graph), Vehicle(graph, "uav2", (5.0, 65.0)), Battery(graph, "uav1", math.nan)
    start_search(graph, uavs=["uav1", "uav2"], battery_range=400)
    assert is_flyable(uav.path())
    other.path()
    plans = len(uav.paths)
    for battery.percentage in (-0.01, 0.9, 0.8, 0.7, 0.75, 0.6):
        graph.spin(0.1)
    charged(graph, "0.60")
    assert len(uav.paths) == plans

    battery.percentage = 0.3
    assert length(points(uav.path_where(lambda way: 1 < len(way) < 6))) <= 40.001
    battery.percentage = 30.0
    graph.diagnostic("refused a message on uav1/battery")
    battery.percentage = 0.19
    uav.holds()
    graph.diagnostic("uav1 is held: it has used up its range")
    assert is_flyable(other.path())
    battery.percentage = 1.0
    assert is_flyable(uav.path())


def test_a_killed_planner_resumes_with_home_and_range_and_a_flat_battery_flies_home(graph, scenario, tmp_path):
    uav, logbook = Vehicle(graph), tmp_path / "logbook.json"
    settings = {"scenario": scenario, "horizon": 12, "logbook": str(logbook), "planning_time": 1.0}
    planner, _ = start_search(graph, belief(started=5), **settings)
    assert (85, 25) in points(uav.path())
    uav.position = (75.0, 25.0)
    graph.until(lambda: logbook.exists() and yaml.safe_load(logbook.read_text())["odometers"]["uav1"]["metres"] == 50)
    planner.stop(signal.SIGKILL)
    graph.spin(0.2)

    uav.position, plans = (65.0, 25.0), len(uav.paths)
    start_search(graph, belief((6, 6), started=5), **settings)
    graph.receive(uav.paths, plans + 1)
    way = points(uav.path())
    assert (way[0], way[-1]) == ((65, 25), (25, 25))
    assert length(way) <= 60.001

    Battery(graph, "uav1", 0.1)
    charged(graph, "0.10")
    assert graph.trigger("planner_node/replan").success
    uav.path_where(lambda way: way == [(x, 25) for x in range(65, 24, -10)])


def test_others_take_over_from_a_silent_uav_and_the_map_may_change_size(graph):
    west, east = Vehicle(graph, "west", (15.0, 25.0)), Vehicle(graph, "east", (85.0, 25.0))
    _, beliefs = start_search(graph, two_peaks(), uavs=["west", "east"], horizon=12, pose_timeout=1.5)
    west.path_where(lambda way: way[3:4] == [(15, 55)])
    east.path_where(lambda way: way[3:4] == [(85, 55)])

    east.position = None
    east.holds()
    west.path_where(lambda way: {(15, 55), (85, 55)} <= set(way))
    east.position = (85.0, 35.0)
    east.path_where(lambda way: way[2:3] == [(85, 55)])

    beliefs.publish(belief((3, 3), size=(4, 4)))
    graph.diagnostic("east is left out: it is off the map")
    east.holds()
    west.path_where(lambda way: (35, 35) in way and np.max(way) < 40)

    mask = belief((3, 2), size=(4, 4))
    graph.publisher(OccupancyGrid, "keepout").publish(mask)
    beliefs.publish(belief((15, 3), size=(30, 20)))
    east.path_where(lambda way: (155, 35) in way)
    west.path_where(lambda way: way and (35, 25) not in way)


def test_a_clock_that_pauses_or_jumps_back_brings_no_burst_and_planning_goes_on(graph):
    uav, clock, reading = Vehicle(graph), graph.publisher(Clock, "/clock"), Clock()
    reports = graph.record(DiagnosticArray, "/diagnostics", 10)
    reading.clock.sec = 1000
    graph.every(0.02, lambda: clock.publish(reading))
    start_search(graph, use_sim_time=True, step_time=4)
    graph.until(lambda: uav.paths and uav.paths[-1].header.stamp.sec == 1000)
    graph.diagnostic("/clock is silent or paused")
    plans = len(uav.paths)

    for reading.clock.sec in (900, 500, 10):
        graph.until(lambda: reports and reports[-1].header.stamp.sec == reading.clock.sec)
    assert len(uav.paths) == plans

    reading.clock.sec = 50  # the paths' 32 s have now passed
    graph.until(lambda: uav.paths[-1].header.stamp.sec == 50)
    graph.spin(0.4)
    assert len(uav.paths) == plans + 1
