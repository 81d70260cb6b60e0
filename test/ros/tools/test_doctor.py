"""`mts-aco doctor` as a process, beside a real planner."""

import sys

from harness import CHECKOUT, NodeProcess
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import String
from stranger import Vehicle, belief, start_search


def doctor(graph, folder, *options, expecting=()):
    """Its exit status and output. It listens for long enough to discover everything on a loaded machine."""
    command = [sys.executable, "-m", "mts_aco_planner", "doctor", "--time", "6", *options]
    run = NodeProcess(command, {**graph.environment, "PYTHONPATH": str(CHECKOUT)}, folder / "doctor.log")
    graph.until(lambda: not run.alive)
    assert [words for words in expecting if words not in run.output] == [], run.output
    assert "Traceback" not in run.output
    return run.wait(), run.output


def test_a_sound_fleet_in_a_namespace_with_a_remapped_pose_passes(graph, tmp_path):
    one, _ = Vehicle(graph, "team/uav1", (0.0, 0.0)), Vehicle(graph, "mavros", (0.0, 0.0), frame_id="odom")
    graph.publisher(OccupancyGrid, "team/belief").publish(belief())
    remaps = ["-r", "__ns:=/team", "-r", "uav2/pose:=/mavros/pose"]
    graph.start(
        "planner_node", *remaps, uavs=["uav1", "uav2"], planning_time=0.1, step_time=100, **{"uav2.offset": [50, 30]}
    )
    graph.publisher(String, "team/uav1/status").publish(String(data="searching"))
    one.path()
    assert doctor(graph, tmp_path, "--namespace", "team", expecting=["All is well", "2 UAVs (uav1 is sea"])[0] == 0
    assert (
        doctor(graph, tmp_path, expecting=["No planner", "--namespace /team", "No belief has come on /belief"])[0] == 1
    )


def test_each_fault_is_named_and_the_sound_uav_is_not(graph, tmp_path):
    good = Vehicle(graph, "good")
    Vehicle(graph, "mute", None)
    Vehicle(graph, "far", (500.0, 5.0))
    Vehicle(graph, "framed", frame_id="odom")
    Vehicle(graph, "typed", kind=Odometry)
    graph.publisher(Path, "route", qos_profile_sensor_data)
    graph.record(Path, "route", QoSProfile(depth=1))
    start_search(graph, uavs=["good", "mute", "absent", "far", "framed", "typed"], use_sim_time=True)
    good.path()
    faults = [
        "mute is silent: no pose has come from /probe",
        "absent is silent: nothing publishes /absent/pose",
        "far is off the map, at (500, 5)",
        "Set framed.offset",
        "Set pose_type to Odometry",
        "The QoS on /route differs",
        "Subscribe best effort",
        "/clock is silent, but use_sim_time is set for /planner_node",
        "/planner_node reports: ",
    ]
    status, output = doctor(graph, tmp_path, expecting=faults)
    assert status == 1
    assert "good" not in output
    assert output.count("The QoS") == 1


def test_fixes_statuses_and_two_clocks_are_read(graph, tmp_path):
    def report(name, latitude, fix=NavSatStatus.STATUS_FIX):
        fixes = graph.publisher(NavSatFix, f"{name}/pose", qos_profile_sensor_data)
        message = NavSatFix(latitude=latitude, longitude=20.0002, status=NavSatStatus(status=fix))
        graph.every(0.1, lambda: fixes.publish(message))

    report("good", 10.0002)
    report("far", 10.01)
    report("blind", 10.0002, NavSatStatus.STATUS_NO_FIX)
    for name, status in {"good": "searching", "far": "held", "blind": "flying"}.items():
        graph.publisher(String, f"{name}/status").publish(String(data=status))
    graph.publisher(Clock, "/clock")
    graph.publisher(Clock, "/clock")
    start_search(graph, uavs=["good", "far", "blind"], pose_type="NavSatFix", anchor=[10, 20], use_sim_time=True)
    graph.next_report()
    faults = [
        "/clock has several publishers",
        "far is off the map, at (21.9",
        "The pose of blind cannot be used: the receiver has no fix",
        "far is held while others search",
        "The status of blind is 'flying'",
    ]
    _, output = doctor(graph, tmp_path, "--time", "3", expecting=faults)
    assert not [line for line in output.splitlines() if "good" in line and "reports:" not in line]


def test_a_fleet_at_one_spot_is_named_without_a_planner(graph, tmp_path):
    Vehicle(graph, "uav1", (0.1, 0.0))
    Vehicle(graph, "uav2", (0.0, 0.2))
    assert doctor(graph, tmp_path, expecting=["uav1, uav2 are all at one spot", "Start planner_node"])[0] == 1
    assert doctor(graph, tmp_path, "--namespace", "no such", expecting=["no ROS namespace"])[0] == 2
