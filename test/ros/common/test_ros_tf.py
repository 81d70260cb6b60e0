"""Frames that tf2 joins. The wheels of ROS have no tf2, so these tests run only in a full installation."""

import math

import pytest
from geometry_msgs.msg import PointStamped, TransformStamped
from local_node import diagnostics_of, local_node, matched
from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message, serialize_message
from stranger import Vehicle, belief, points, start_search

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common.conversions import read_point, to_header, to_point, to_seconds
from mts_aco_planner.ros.common.frames import Frames
from mts_aco_planner.ros.common.keepout import Keepouts
from mts_aco_planner.ros.common.qos import BEST_EFFORT
from mts_aco_planner.ros.common.tf import newest_of_each_frame_first

tf2_ros = pytest.importorskip("tf2_ros", reason="tf2 is not installed")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage


def link(parent, child, x, y=0.0, yaw=0.0, seconds=0.0):
    message = TransformStamped(header=to_header(parent, seconds), child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y = float(x), float(y)
    message.transform.rotation.z, message.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def or_none(function, *arguments):
    try:
        return function(*arguments)
    except InputError:
        return None


def test_poses_paths_and_cameras_go_through_tf_and_an_offset(graph):
    links = [link("map", "odom", 100, 200, math.pi / 2), link("odom", "camera", 10), link("own", "gimbal", 5)]
    tf2_ros.StaticTransformBroadcaster(graph.node).sendTransform(links)
    with local_node(graph) as node:
        frames = Frames(node)
        placed = graph.until(lambda: or_none(frames.to_map, (1, 2, 3), "/odom", "map"))
        assert placed == pytest.approx((98, 201, 3))
        assert frames.from_map(placed, "odom", "map") == pytest.approx((1, 2, 3))

        frames.note_pose_frame("kite", "own")
        assert frames.to_map((1, 0, 0), "gimbal", "map", (30, 40), "kite") == pytest.approx((36, 40, 0))
        assert frames.to_map((1, 0, 0), "camera", "map", (30, 40), "kite") == pytest.approx((100, 211, 0))
        with pytest.raises(InputError, match=r"'lidar'.*tf says"):
            frames.to_map((1, 0, 0), "lidar", "map", (30, 40), "kite")


def test_a_detection_waits_for_the_transform_at_its_stamp(graph):
    broadcaster, placed = tf2_ros.TransformBroadcaster(graph.node), []
    with local_node(graph) as node:
        frames = Frames(node)

        def on_detection(message):
            stamp = to_seconds(message.header.stamp)
            placed.append(frames.to_map(read_point(message.point), "camera", "map", stamp=stamp))

        receive = frames.wait_for_tf(diagnostics_of(node), "detection", on_detection)
        matched(graph, broadcaster.pub_tf, 1)
        graph.every(0.02, lambda: broadcaster.sendTransform(link("map", "camera", 0, seconds=100)))
        graph.until(lambda: or_none(frames.transform, "camera", "map"))
        for seconds in (101, 500):
            receive(PointStamped(header=to_header("camera", seconds), point=to_point((0, 7, 0))))
        assert not placed
        broadcaster.sendTransform(link("map", "camera", 40, seconds=104))
        assert "extrapolation" in graph.diagnostic("refused a message on detection").message
        assert placed == [pytest.approx((10, 7, 0))]


def test_a_keepout_holds_the_fleet_until_tf_places_it(graph):
    mask, grid, changes = belief((2, 0), size=(3, 1)), Grid(9, 9, 10.0), []
    mask.header.frame_id = "site"
    graph.publisher(OccupancyGrid, "keepout").publish(mask)
    with local_node(graph) as node:
        keepouts = Keepouts(node, diagnostics_of(node), Frames(node), lambda: changes.append(True))
        graph.receive(changes)
        assert or_none(keepouts.airspace, grid, "map", None) is None
        tf2_ros.StaticTransformBroadcaster(graph.node).sendTransform(link("map", "site", 50, 10, math.pi / 2))
        graph.receive(changes, 2)
        closed = keepouts.airspace(grid, "map", None).closed
        assert (closed.sum(), closed[3, 4]) == (1, True)


def test_the_nodes_plan_in_a_turned_frame_and_find_with_a_camera(graph):
    links = [link("map", "odom", 25, 25, math.pi / 2), link("odom", "camera", 0, -60)]
    tf2_ros.StaticTransformBroadcaster(graph.node).sendTransform(links)
    uav = Vehicle(graph, position=(0.0, 0.0), frame_id="odom")
    start_search(graph)
    path = uav.path()
    assert (path.header.frame_id, points(path)[0], points(path)[6]) == ("odom", (0, 0), (0, -60))

    finds = graph.record(PointStamped, "target_found")
    graph.publisher(OccupancyGrid, "prior").publish(belief())
    detections = graph.publisher(PointStamped, "uav1/detection", BEST_EFFORT)
    graph.every(0.2, lambda: detections.publish(PointStamped(header=to_header("camera", 0), point=to_point((1, 0, 0)))))
    graph.start("belief_node", uavs=["uav1"])
    assert read_point(graph.receive(finds)[0].point) == pytest.approx((85, 26, 0))


@pytest.mark.parametrize("parent", ["map", "odom", "world", "ground"])
def test_a_slow_frame_is_stored_before_a_flood_of_another(parent):
    sent = [link(parent, "slow", 0), *(link(parent, "fast", x) for x in range(1, 50))]
    ordered = newest_of_each_frame_first(serialize_message(TFMessage(transforms=[each])) for each in sent)
    xs = [deserialize_message(each, TFMessage).transforms[0].transform.translation.x for each in ordered]
    assert xs == [0, *range(49, 0, -1)]
