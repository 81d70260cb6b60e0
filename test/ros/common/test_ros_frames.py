"""Offsets and pose types, which work with or without tf2."""

import math

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from local_node import diagnostics_of, local_node
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Anchor, Grid, Problem, Uav
from mts_aco_planner.ros.common import tf
from mts_aco_planner.ros.common.frames import Frames, local_frame
from mts_aco_planner.ros.common.names import check_fleet
from mts_aco_planner.ros.common.poses import PoseSubscriptions, pose_anchor, read_fix

POINT = (1.0, 2.0, 3.0)
SHIFT = (100.0, 200.0)
SHIFTED = (101.0, 202.0, 3.0)
ANCHOR = (47.0, 8.0, 400.0)


@pytest.fixture
def frames(monkeypatch):
    monkeypatch.setattr(tf, "AVAILABLE", False)
    return Frames(node=None)


def fix(latitude=47.001, altitude=430.0, status=NavSatStatus.STATUS_FIX):
    return NavSatFix(latitude=latitude, longitude=8.0, altitude=altitude, status=NavSatStatus(status=status))


@pytest.mark.parametrize(
    ("pose_frame", "frame_id", "offset", "placed"),
    [
        ("odom", "odom", SHIFT, SHIFTED),
        ("odom", "/odom", SHIFT, SHIFTED),
        ("odom", "", SHIFT, SHIFTED),
        ("odom", "map", SHIFT, POINT),
        ("map", "map", SHIFT, SHIFTED),  # MAVROS
        ("", "map", SHIFT, SHIFTED),
        ("map", "/map", (), POINT),
        ("map", "", (), POINT),
    ],
)
def test_an_offset_applies_to_the_frame_of_the_poses(frames, pose_frame, frame_id, offset, placed):
    frames.note_pose_frame("kite", pose_frame)
    assert frames.to_map(POINT, frame_id, "map", offset, "kite") == placed


@pytest.mark.parametrize("offset", [(), SHIFT])
@pytest.mark.parametrize("pose_frame", ["odom", "map", ""])
def test_a_camera_frame_is_refused_without_tf(frames, pose_frame, offset):
    frames.note_pose_frame("kite", pose_frame)
    with pytest.raises(InputError, match=r"in the frame 'camera'.*install tf2_ros") as refusal:
        frames.to_map(POINT, "camera", "map", offset, "kite")
    assert "set kite.offset" not in str(refusal.value)


def test_poses_that_change_their_frame_need_a_new_offset(frames):
    frames.note_pose_frame("kite", "odom")
    with pytest.raises(InputError, match=r"set kite\.offset"):
        frames.to_map(POINT, "odom", "map", (), "kite")
    frames.to_map(POINT, "odom", "map", SHIFT, "kite")
    frames.note_pose_frame("kite", "earth")
    with pytest.raises(InputError, match="changed from the frame 'odom' to 'earth'"):
        frames.to_map(POINT, "earth", "map", SHIFT, "kite")
    assert frames.to_map(POINT, "earth", "map", (0.0, 0.0), "kite") == POINT


def test_an_offset_with_a_yaw_turns_points_and_headings_both_ways(frames):
    offset = (100.0, 200.0, 5.0, math.pi / 2)
    assert frames.to_map(POINT, "odom", "map", offset) == pytest.approx((98, 201, 8))
    assert frames.from_map((98, 201, 8), "odom", "map", offset) == pytest.approx(POINT)
    to_local = frames.transform("odom", "map", offset).inverse()
    assert to_local.points([(98, 201, 8), (100, 210, 5)]).round(9).tolist() == [[1, 2, 3], [10, 0, 0]]
    assert to_local.heading(0.0) == pytest.approx(-math.pi / 2)
    with pytest.raises(InputError, match="in radians"):
        check_fleet(["kite"], {"kite": (0.0, 0.0, 0.0, 90.0)})


def test_local_coordinates_never_get_the_name_of_the_map():
    assert [local_frame("odom", "map", SHIFT), local_frame("", "map", SHIFT)] == ["odom", ""]
    assert local_frame("", "map", ()) == "map"


def test_a_fix_is_placed_by_the_anchor():
    assert read_fix(fix(), ANCHOR) == pytest.approx((0, 111.17, 30), abs=0.01)
    assert read_fix(fix(), ANCHOR[:2])[2] == 430
    assert read_fix(fix(altitude=math.nan), ANCHOR, last_height=12.0)[2] == 12
    for bad, words in [(fix(status=-1), "no fix"), (fix(math.nan), "not on Earth"), (fix(91.0), "not on Earth")]:
        with pytest.raises(InputError, match=words):
            read_fix(bad, ANCHOR)


def test_the_anchor_comes_from_the_parameter_or_the_scenario():
    scenario = Problem(Grid(2, 1, anchor=Anchor(47.0, 8.0)), [[1, 1]], [Uav("kite", (0, 0))], 1)
    assert pose_anchor("NavSatFix", (), scenario, {"kite": ()}) == (47, 8)
    assert pose_anchor("NavSatFix", ANCHOR, scenario, {}) == ANCHOR
    assert pose_anchor("Odometry", (), None, {"kite": SHIFT}) == ()
    for arguments, words in [
        (((), None, {}), "needs an anchor"),
        (((47.0,), None, {}), "must be"),
        (((8.0, 47.0), scenario, {}), "differs from the scenario's"),
        ((ANCHOR, None, {"kite": SHIFT}), r"unset kite\.offset"),
    ]:
        with pytest.raises(InputError, match=words):
            pose_anchor("NavSatFix", *arguments)


def test_every_pose_type_arrives_with_its_frame_and_stamp(graph):
    plain, covariant, odometry = PoseStamped(), PoseWithCovarianceStamped(), Odometry()
    plain.pose.position.y = covariant.pose.pose.position.y = odometry.pose.pose.position.y = 111.0
    heard = {}

    def on_pose(name, position, frame_id, stamp):
        heard[name] = round(position[1]), frame_id, stamp

    with local_node(graph) as node:
        poses = PoseSubscriptions(node, diagnostics_of(node), Frames(node), on_pose)
        for message in (plain, covariant, odometry, fix()):
            name = type(message).__name__
            message.header.frame_id, message.header.stamp.sec = "odom", 7
            poses.configure([name], name, ANCHOR)
            publisher = graph.publisher(type(message), f"{name}/pose")
            graph.every(0.02, lambda publisher=publisher, message=message: publisher.publish(message))
            assert graph.until(lambda name=name: heard.get(name)) == (111, "" if name == "NavSatFix" else "odom", 7)
        message.status.status = NavSatStatus.STATUS_NO_FIX
        graph.diagnostic("refused a message on NavSatFix/pose: the receiver has no fix")
