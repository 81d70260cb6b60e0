"""Faults that users of similar nodes report, each tried on a real planner process."""

import math
import signal

import pytest
from harness import LIVE_DEADLINE
from nav_msgs.msg import OccupancyGrid, Odometry
from probing import parameters_of
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from stranger import Vehicle, belief, is_flyable, points, start_search, values

from mts_aco_planner.ros.common.conversions import read_belief, to_occupancy_grid


def planning(graph):
    graph.next_report()
    return graph.until(lambda: values(graph.statuses[-1])["state"] == "planning")


def test_best_effort_poses_are_heard_and_a_silent_uav_is_named(graph):
    heard, silent = Vehicle(graph), Vehicle(graph, "uav2", position=None)
    start_search(graph, uavs=["uav1", "uav2"], pose_timeout=1)
    assert is_flyable(heard.path())
    assert "/uav2/pose" in graph.diagnostic("uav2 is left out: it is silent").message
    assert not silent.paths

    silent.position, heard.position = (115.0, 65.0), None
    assert points(silent.path())[0] == (115, 65)
    graph.diagnostic("uav1 is left out: it has been silent")
    heard.holds()


def test_a_map_published_once_is_seen_whatever_its_qos(graph):
    uav = Vehicle(graph)
    start_search(graph, belief(peak=(8, 2)))  # latched, before the planner was there
    assert (85, 25) in points(uav.path())

    volatile = graph.publisher(OccupancyGrid, "belief", QoSProfile(depth=1))
    repeat = graph.every(0.1, lambda: volatile.publish(belief(peak=(0, 6))))  # one could beat the discovery
    uav.path_where(lambda path: path[4] == (5, 65))
    repeat.cancel()

    best_effort = graph.publisher(OccupancyGrid, "belief", qos_profile_sensor_data)
    graph.every(0.1, lambda: best_effort.publish(belief(peak=(7, 6))))
    uav.path_where(lambda path: path[5] == (75, 65))


def test_offsets_apply_to_poses_and_paths_alike(graph):
    west = Vehicle(graph, "west", (0.0, 0.0))
    east = Vehicle(graph, "east", (0.0, 0.0), frame_id="odom")
    offsets = {"west.offset": [15, 25], "east.offset": [105.0, 45.0, 4.0]}
    start_search(graph, belief(peak=(8, 4)), uavs=["west", "east"], altitude=30, **offsets)
    assert points(west.path())[0] == points(east.path())[0] == (0, 0)
    assert points(east.path())[2] == (85 - 105, 45 - 45)
    assert [uav.path().poses[0].pose.position.z for uav in (west, east)] == [30, 26]


def test_x_is_east_y_is_north_and_headings_are_enu(graph):
    uav = Vehicle(graph, position=(15.0, 45.0), kind=Odometry)
    start_search(graph, belief(peak=(4, 1)), pose_type="Odometry")
    path = uav.path()
    assert points(path)[:4] == [(15, 45), (25, 35), (35, 25), (45, 15)]
    heading = path.poses[0].pose.orientation
    assert 2 * math.atan2(heading.z, heading.w) == pytest.approx(-math.pi / 4)


def test_a_rotated_map_is_planned_on_as_rotated(graph):
    uav = Vehicle(graph, position=(78.0, 212.0))  # cell [1, 2]: the grid's x points north, and its y west
    start_search(graph, belief(peak=(4, 5), origin=(100.0, 200.0), yaw=math.pi / 2))
    assert points(uav.path())[:4] == [(75, 215), (65, 225), (55, 235), (45, 245)]


def test_a_position_is_floored_going_in_and_centred_coming_out(graph):
    uav = Vehicle(graph, position=(-30.1, -19.9))
    start_search(graph, belief(origin=(-50.0, -30.0)))
    assert points(uav.path())[0] == (-35, -15)
    uav.position = (-50.1, -19.9)
    graph.diagnostic("uav1 is left out: it is off the map")


def test_bad_messages_are_refused_and_the_last_good_ones_kept(graph):
    uav = Vehicle(graph)
    planner, beliefs = start_search(graph, pose_timeout=0)
    uav.path()
    uav.position = (math.nan, 25.0)
    assert graph.diagnostic("refused a message on uav1/pose").level == b"\x01"

    short, empty, flat, huge = belief(), belief(), belief(resolution=0.0), belief()
    short.data = short.data[:-1]
    empty.data = [0] * len(empty.data)
    huge.info.width = huge.info.height = 100_000
    lost, tiny = belief(origin=(math.inf, 0.0)), belief((0, 0), size=(1, 1))
    faults = {"83 cells": short, "no cell is": empty, "resolution": flat, "limit": huge, "(inf": lost, "move to": tiny}
    faults["not on Earth"] = belief(origin=(1e308, 0.0), resolution=0.1)
    for words, message in faults.items():
        beliefs.publish(message)
        graph.diagnostic(words)

    assert graph.trigger("planner_node/replan").success
    graph.until(lambda: len(uav.paths) == 2)
    assert points(uav.paths[1])[0] == (25, 25)
    assert points(uav.paths[1])[6] == (85, 25)
    assert 1 <= planner.output.count("refused a message on uav1/pose") < 10  # of 20 a second


def test_sim_time_is_honoured_and_a_silent_clock_is_named(graph):
    uav = Vehicle(graph)
    start_search(graph, use_sim_time=True, step_time=4)
    graph.diagnostic("/clock is silent")
    assert uav.path().header.stamp.sec == 0

    clock, reading = graph.publisher(Clock, "/clock"), Clock()
    reading.clock.sec = 500  # past the end of that path
    graph.every(0.05, lambda: clock.publish(reading))
    graph.until(lambda: len(uav.paths) == 2)
    assert [pose.header.stamp.sec for pose in uav.paths[1].poses] == list(range(500, 533, 4))

    reading.clock.sec = 7
    graph.spin(0.5)
    assert len(uav.paths) == 2


def test_whole_numbers_serve_as_floats_and_bad_values_are_refused(graph):
    uav = Vehicle(graph)
    start_search(graph, altitude=12, horizon=8.0)
    assert uav.path().poses[0].pose.position.z == 12
    assert graph.set_parameter("planner_node", "altitude", 2).successful
    graph.until(lambda: uav.paths[-1].poses[0].pose.position.z == 2)
    assert graph.set_parameter("planner_node", "uav1.offset", [10, 0]).successful
    uav.path_where(lambda path: path[5] == (75, 25))

    bad = {
        "horizon": 2.5,
        "planning_time": 0,
        "altitude": math.nan,
        "solver": "magic",
        "rho": 7,
        "seed": 1e30,
        "threads": True,
        "uavs": ["a b"],
        "uav1.offset": [1.0],
        "scenario": "no such scenario",
    }
    for name, value in bad.items():
        outcome = graph.set_parameter("planner_node", name, value)
        assert not outcome.successful
        assert name in outcome.reason


def test_an_empty_list_keeps_its_type_and_every_parameter_is_described(graph):
    uav = Vehicle(graph)
    start_search(graph, uavs=[])
    graph.diagnostic("no UAV to plan for")
    got = graph.call(GetParameters, "planner_node/get_parameters", GetParameters.Request(names=["uavs"]))
    assert got.values[0].type == ParameterType.PARAMETER_STRING_ARRAY

    assert graph.set_parameter("planner_node", "uavs", ["uav1"]).successful
    uav.path()
    listed = graph.call(ListParameters, "planner_node/list_parameters", ListParameters.Request()).result.names
    ours = sorted(set(listed) - {"use_sim_time", "start_type_description_service"})
    described = graph.call(
        DescribeParameters, "planner_node/describe_parameters", DescribeParameters.Request(names=ours)
    )
    assert "uav1.offset" in ours
    assert all(descriptor.description for descriptor in described.descriptors)

    assert graph.set_parameter("planner_node", "uavs", []).successful
    uav.holds()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_plan_ends_the_node_quietly(graph, how):
    Vehicle(graph)
    planner, _ = start_search(graph, planning_time=600, solver="aco-node-h")
    planning(graph)
    assert planner.stop(how) == 0
    assert "Traceback" not in planner.output


def test_timers_and_services_stay_live_while_a_large_fleet_is_planned_for(graph):
    fleet = [Vehicle(graph, f"uav{n}", (5005.0 + 10 * n, 5005.0), period=0.02) for n in range(16)]
    names = [f"uav{n}" for n in range(16)]
    start_search(graph, belief((500, 503), (1000, 1000)), uavs=names, planning_time=600, solver="aco-node-h")
    planning(graph)
    with graph.deadline(LIVE_DEADLINE):
        assert parameters_of(graph, "planner_node", "planning_time") == {"planning_time": 600}
        graph.next_report()
        graph.next_report()
        assert values(graph.statuses[-1])["state"] == "planning"
        assert not any(uav.paths for uav in fleet)
        assert graph.set_parameter("planner_node", "planning_time", 0.2).successful
    assert all(is_flyable(uav.path()) for uav in fleet)


def test_a_large_map_arrives_whole_and_is_answered_once(graph):
    uav = Vehicle(graph, position=(9955.0, 9955.0))
    large = to_occupancy_grid(read_belief(belief((999, 999), (1000, 1000))))
    assert large.data.typecode == "b"
    _, beliefs = start_search(graph, large)
    assert points(uav.path())[4] == (9995, 9995)

    beliefs.publish(large)
    large.header.stamp.sec = 5
    beliefs.publish(large)
    graph.spin(1.0)
    assert len(uav.paths) == 1
    offered = graph.node.get_publishers_info_by_topic("/uav1/path")[0].qos_profile
    assert (offered.reliability.name, offered.durability.name) == ("RELIABLE", "TRANSIENT_LOCAL")
