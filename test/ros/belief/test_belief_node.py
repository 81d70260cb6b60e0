"""belief_node and target_node as processes. The test is the fleet, and runs the clock."""

import math
import os
import select
import signal

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped
from harness import LIVE_DEADLINE
from nav_msgs.msg import OccupancyGrid, Odometry
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from mts_aco_planner.files.checkpoints import read_checkpoint
from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common import conversions as convert

GRID = Grid(8, 3, 10.0, (100.0, 200.0))


class Field:
    """One UAV, kite, whose last pose is repeated. With `now` set, the clock reads that."""

    def __init__(self, graph, now=None):
        self.graph, self.now, self.position = graph, now, None
        self.beliefs = graph.record(OccupancyGrid, "belief")
        self.finds = graph.record(PointStamped, "target_found")
        self.prior = graph.publisher(OccupancyGrid, "prior")
        self.poses = graph.publisher(PoseStamped, "kite/pose", 10)
        self._points = {
            topic: graph.publisher(PointStamped, topic, 10) for topic in ("kite/detection", "clicked_point")
        }
        self._clock = graph.publisher(Clock, "/clock", 10)
        graph.every(0.02, self._repeat)

    def start(self, executable="belief_node", **parameters):
        more = {"publish_rate": 10} if executable == "belief_node" else {}
        return self.graph.start(executable, uavs=["kite"], use_sim_time=self.now is not None, **more, **parameters)

    def _repeat(self):
        if self.now is not None:
            self._clock.publish(Clock(clock=convert.to_stamp(self.now)))
        if self.position:
            self.poses.publish(PoseStamped(pose=convert.to_pose(self.position)))

    def send_prior(self, weights, grid=GRID):
        self.prior.publish(convert.to_occupancy_grid(convert.StampedBelief(grid, np.array(weights, float), "map")))

    def send_point(self, topic, cell, frame="map"):
        self.graph.until(self._points[topic].get_subscription_count)
        point = convert.to_point((*GRID.centre(cell), 0.0))
        self._points[topic].publish(PointStamped(header=convert.to_header(frame, 0.0), point=point))

    def hover(self, cell, z=30.0):
        self.position = (*GRID.centre(cell), z)

    def clear(self, cell):
        self.hover(cell)
        self.graph.receive(self.beliefs)
        self.graph.until(lambda: cell in self.cleared)

    def wait_for_step(self, step):
        self.graph.until(lambda: self.value("step") == str(step))

    def value(self, key):
        ours = [status for status in self.graph.statuses if status.name == "belief_node"]
        return next((pair.value for status in ours[-1:] for pair in status.values if pair.key == key), None)

    @property
    def belief(self):
        return convert.read_belief(self.beliefs[-1])

    @property
    def cleared(self):
        return {(x, y) for y, x in np.argwhere(self.belief.weights == 0).tolist()}


def scenario_file(folder, rows, **keys):
    (folder / "prior.csv").write_text(rows)
    grid = {"resolution": GRID.resolution, "origin": list(GRID.origin)}
    uavs = [{"name": "kite", "cell": [0, 0]}]
    keys = {"grid": grid, "belief": {"file": "prior.csv"}, "horizon": 4, "uavs": uavs, **keys}
    (folder / "field.yaml").write_text(yaml.safe_dump(keys))
    return str(folder / "field.yaml")


def test_a_prior_and_poses_are_enough_and_bad_messages_are_refused(graph):
    field = Field(graph)
    node = field.start(min_altitude=10, max_gap=600)
    graph.diagnostic("waiting for a prior")
    assert not graph.trigger("belief_node/reset").success
    field.send_prior(np.zeros(GRID.shape))
    graph.diagnostic("refused a message on prior: no cell is above 0")
    field.send_prior(np.ones(GRID.shape))
    field.position = (math.nan, 0.0, 30.0)
    graph.diagnostic("refused a message on kite/pose")
    field.hover((7, 2), z=0.0)
    graph.diagnostic("searching")
    field.clear((0, 1))
    field.clear((2, 1))
    assert field.cleared == {(0, 1), (1, 1), (2, 1)}

    for topic, cell, frame, words in [
        ("clicked_point", (9, 0), "map", "off the map"),
        ("clicked_point", (1, 0), "odom", "in the frame 'odom'"),
        ("kite/detection", (1, 0), "camera", "in the frame 'camera'"),
        ("kite/detection", (math.inf, 0), "map", "not finite"),
    ]:
        field.send_point(topic, cell, frame)
        graph.diagnostic(words)
    field.send_point("clicked_point", (6, 1))
    graph.until(lambda: field.belief.weights[1, 6] > field.belief.weights[1, 4])
    assert not field.finds

    field.send_point("kite/detection", (5, 2))
    (find,) = graph.until(lambda: field.finds)
    assert (find.point.x, find.point.y, find.header.frame_id) == (155.0, 225.0, "map")
    assert len({convert.to_seconds(belief.info.map_load_time) for belief in field.beliefs}) == 1
    assert field.belief.started <= convert.to_seconds(find.header.stamp)

    field.position = None
    assert graph.trigger("belief_node/reset").success
    graph.until(lambda: field.belief.started > convert.to_seconds(find.header.stamp))
    late = graph.record(PointStamped, "target_found")
    field.send_prior([[1, 1]], Grid(2, 1, 10.0, GRID.origin))
    field.clear((0, 0))
    field.hover((1, 0))
    assert graph.diagnostic("rule out the whole map").level == DiagnosticStatus.ERROR
    assert field.belief.weights.tolist() == [[0, 98]]
    assert not late
    assert node.stop() == 0


def test_a_killed_node_resumes_its_search_and_its_find(graph, tmp_path):
    file = tmp_path / "search.npz"
    field = Field(graph)
    field.send_prior(np.ones(GRID.shape))
    node = field.start(checkpoint=str(file))
    field.clear((0, 0))
    field.clear((1, 1))
    started = field.beliefs[-1].info.map_load_time
    graph.until(lambda: file.exists() and read_checkpoint(file).progress.belief[1, 1] == 0)
    node.stop(signal.SIGKILL)

    field.hover((6, 1))
    node = field.start(checkpoint=str(file))  # the latched prior comes again
    field.clear((6, 1))
    field.send_prior(np.full(GRID.shape, 3))
    field.clear((7, 1))
    assert field.cleared == {(0, 0), (1, 1), (6, 1), (7, 1)}
    graph.until(lambda: read_checkpoint(file).progress.belief[1, 7] == 0)
    (obstacle := tmp_path / ".search.npz.draft").mkdir()
    field.send_point("kite/detection", (7, 2))
    assert graph.diagnostic("cannot be written").level == DiagnosticStatus.ERROR
    obstacle.rmdir()
    graph.until(lambda: field.finds and read_checkpoint(file).progress.found)
    node.stop(signal.SIGKILL)

    field.start(checkpoint=str(file))
    graph.until(lambda: len(field.finds) == 2)
    assert field.finds[1] == field.finds[0]
    assert all(belief.info.map_load_time == started for belief in field.beliefs)

    field.send_prior(np.arange(24).reshape(GRID.shape))
    graph.diagnostic("another prior")
    graph.until(lambda: (tmp_path / "search.1.npz").exists() and file.exists())
    assert read_checkpoint(tmp_path / "search.1.npz").progress.found.uav == "kite"
    assert read_checkpoint(file).progress.found is None


def test_a_write_that_hangs_stops_no_look_and_a_kill_in_it_spoils_no_checkpoint(graph, tmp_path):
    file, draft = tmp_path / "search.npz", tmp_path / ".search.npz.draft"
    field = Field(graph)
    field.send_prior(np.ones((200, 200)), Grid(200, 200, 10.0, GRID.origin))  # more than a pipe holds
    node = field.start(checkpoint=str(file))
    field.clear((0, 0))
    graph.until(lambda: file.exists() and read_checkpoint(file).progress.belief[0, 0] == 0)
    os.mkfifo(draft)
    with os.fdopen(os.open(draft, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        field.clear((1, 0))
        graph.until(lambda: select.select([pipe], [], [], 0)[0])
        with graph.deadline(LIVE_DEADLINE):
            field.clear((2, 0))
        graph.diagnostic("faster disk")
        node.stop(signal.SIGKILL)
        half_written = pipe.read(10_000)
    draft.unlink()
    draft.write_bytes(half_written)

    graph.node.destroy_publisher(field.prior)  # the file alone must do
    field.hover((5, 5))
    field.start(checkpoint=str(file))
    field.clear((5, 5))
    assert field.cleared == {(0, 0), (5, 5)}
    graph.until(lambda: read_checkpoint(file).progress.belief[5, 5] == 0 and not draft.exists())


def test_the_target_moves_with_the_clock_through_pauses_jumps_and_restarts(graph, tmp_path):
    east = {"kernel": [[0, 0, 0], [0, 0, 1], [0, 0, 0]]}
    scenario = scenario_file(tmp_path, "1,0,0,0,0,0,0,0\n", motion=east, step_time=10)
    file = tmp_path / "search.npz"
    field = Field(graph, now=0.0)
    node = field.start(scenario=scenario, checkpoint=str(file))
    graph.until(lambda: field.value("state") == "waiting for the clock")
    field.now = 1000.0
    field.wait_for_step(0)
    field.now = 1020.0
    graph.until(lambda: field.beliefs and field.belief.weights[0, 2])
    count = len(field.beliefs)
    field.now = 50.0
    graph.until(lambda: read_checkpoint(file).progress.clock == pytest.approx(50))
    graph.diagnostic("silent or paused")
    assert len(field.beliefs) == count
    field.now = 60.0
    graph.until(lambda: field.belief.weights[0, 3])
    assert node.stop() == 0

    field.now, count = 90.0, len(field.beliefs)
    node = field.start(scenario=scenario, checkpoint=str(file))
    graph.until(lambda: field.belief.weights[0, 6])
    assert len(field.beliefs) == count + 1
    assert (field.belief.started, field.belief.stamp) == pytest.approx((1000, 1060))
    assert node.stop() == 0

    before = file.read_bytes()
    node = field.start(scenario=scenario_file(tmp_path, "0,1,0,0,0,0,0,0\n"), checkpoint=str(file))
    assert node.wait() == 2
    assert "another prior" in node.output
    assert file.read_bytes() == before


def test_the_simulated_target_is_confirmed_by_a_uav_with_its_own_origin(graph, tmp_path):
    scenario = scenario_file(tmp_path, "0,0,0,0,0,0,0,0\n0,0,1,0,0,0,0,0\n0,0,0,0,0,0,0,0\n", step_time=0.2)
    field = Field(graph)
    markers = graph.record(MarkerArray, "markers")
    detections = graph.record(PointStamped, "kite/detection", 10)
    shared = {"scenario": scenario, "min_altitude": 10, "kite.offset": [-30.0, 10.0]}
    field.start(false_alarm_rate=0.01, **shared)
    field.start("target_node", **shared)
    field.hover((5, 0), z=0.0)
    graph.until(lambda: field.poses.get_subscription_count() == 2 and field.beliefs)
    graph.until(lambda: any(message.markers[0].ns == "target" for message in markers))
    graph.spin(0.3)
    assert not detections
    field.hover((5, 0))
    (find,) = graph.until(lambda: detections and field.finds)
    marker = [marker for message in markers for marker in message.markers if marker.ns == "target"][-1]
    assert (find.point.x, find.point.y) == (marker.pose.position.x, marker.pose.position.y) == GRID.centre((2, 1))
    assert (detections[0].point.x, detections[0].point.y) == GRID.centre((5, 0))


def test_odometry_clears_cells_and_beliefs_come_at_a_bounded_rate(graph):
    field, poses = Field(graph), graph.publisher(Odometry, "kite/pose_too", 10)
    field.send_prior(np.ones((1, 5000)), Grid(5000, 1, 10.0))
    graph.start("belief_node", "-r", "kite/pose:=kite/pose_too", uavs=["kite"], pose_type="Odometry", publish_rate=2)
    odometry = Odometry()

    def fly_on():
        odometry.pose.pose.position.x += 5.0
        poses.publish(odometry)

    graph.receive(field.beliefs)
    graph.every(0.02, fly_on)
    graph.receive(field.beliefs, 4)
    stamps = [convert.to_seconds(belief.header.stamp) for belief in field.beliefs]
    assert np.diff(stamps).mean() > 0.3  # a change comes with each tick of 0.1 s
    assert len(field.cleared) >= 3


def test_a_damaged_checkpoint_stops_the_node_and_is_left_as_it_is(graph, tmp_path):
    (tmp_path / "notes.txt").write_text("not a search")
    node = graph.start("belief_node", uavs=["kite"], checkpoint=str(tmp_path / "notes.txt"))
    assert node.wait() == 2
    assert "damaged or is no checkpoint" in node.output
    assert "Traceback" not in node.output
    assert (tmp_path / "notes.txt").read_text() == "not a search"
