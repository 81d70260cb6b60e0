"""belief_node, target_node and simulator_node in the timed model, as processes."""

import array
import math

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Path
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from mts_aco_planner.model import Aircraft, Grid
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.ros.common import conversions as convert
from mts_aco_planner.ros.common.markers import read_markers
from mts_aco_planner.ros.common.qos import BEST_EFFORT

GRID = Grid(8, 1, 30.0, (100.0, 200.0))
START = (115.0, 215.0)
DRAWN = {"caption", "closed", "footprints", "uavs", "names", "trails", "target"}


def point_of(pose):
    return pose.pose.position.x, pose.pose.position.y


def test_a_flight_without_a_scenario_is_drawn_and_finds_its_target_despite_two_clocks(graph):
    beliefs, finds = graph.record(OccupancyGrid, "belief"), graph.record(PointStamped, "target_found")
    markers = graph.record(MarkerArray, "markers")
    prior = convert.StampedBelief(GRID, np.array([[1, 0, 0, 0, 0, 0, 0, 98.0]]), "map")
    graph.publisher(OccupancyGrid, "prior").publish(convert.to_occupancy_grid(prior))
    mask = OccupancyGrid(info=convert.to_map_info(GRID), data=array.array("b", [0, 0, 0, 100, 0, 0, 0, 0]))
    graph.publisher(OccupancyGrid, "keepout").publish(mask)
    poses = graph.publisher(PoseWithCovarianceStamped, "kite/pose", 10)
    clues = graph.publisher(PointStamped, "clicked_point", BEST_EFFORT)
    clocks = {ahead: graph.publisher(Clock, "/clock", 10) for ahead in (0.0, 2.0)}
    pose = PoseWithCovarianceStamped()
    pose.header.frame_id = "odom"
    ticks = []

    def tick():
        ticks.append(1000 + 0.05 * len(ticks))
        ahead = 2.0 * (len(ticks) // 3 % 2)
        clocks[ahead].publish(Clock(clock=convert.to_stamp(ticks[-1] + ahead)))
        poses.publish(pose)

    graph.every(0.02, tick)
    shared = {"uavs": ["kite"], "speed": 10, "sensor_radius": 30, "pose_type": "PoseWithCovarianceStamped"}
    shared |= {"use_sim_time": True, "kite.offset": [*START, 30.0, math.pi / 2]}
    graph.start("belief_node", publish_rate=10, clue_weight=0.01, **shared)
    graph.start("target_node", **shared)
    graph.diagnostic("/clock has 2 publishers")
    graph.until(lambda: {marker.ns for message in markers for marker in message.markers} == DRAWN)
    graph.until(lambda: beliefs and not convert.read_belief(beliefs[-1]).weights[:, :3].any())
    graph.until(lambda: any(m.ns == "closed" and m.points for message in markers[-3:] for m in message.markers))
    drawn = {marker.ns: marker for message in markers for marker in message.markers}
    assert (*point_of(drawn["uavs"]), drawn["footprints"].scale.x) == pytest.approx((*START, 60))
    assert {point.x for point in drawn["closed"].points} == {190, 220}

    graph.until(clues.get_subscription_count)
    clues.publish(PointStamped(point=convert.to_point((230.0, 215.0, 0.0))))
    graph.until(lambda: convert.read_belief(beliefs[-1]).weights[:, 8:18].max() > 0)
    belief = convert.read_belief(beliefs[-1])
    assert belief.grid == Grid(24, 3, 10.0, GRID.origin)
    assert belief.stamp <= ticks[-1] + 4

    pose.pose.pose.position.y = -210.0
    (find,) = graph.until(lambda: finds)
    assert (find.point.x, find.point.y) == pytest.approx(point_of(drawn["target"]))


def test_two_simulators_share_one_clock_and_fly_on_time_and_a_reset_lands_the_fleet(graph, tmp_path):
    (tmp_path / "prior.csv").write_text("0,0,0,0,0,0,0,1\n")
    keys = {"grid": {"resolution": 30, "origin": list(GRID.origin)}, "belief": {"file": "prior.csv"}, "duration": 60}
    keys |= {"aircraft": {"speed": 10}, "sensor": {"radius": 30}, "uavs": [{"name": "kite", "cell": [0, 0]}]}
    (tmp_path / "strip.yaml").write_text(yaml.safe_dump(keys))
    clock, poses = graph.record(Clock, "/clock", 1000), graph.record(PoseStamped, "kite/pose", 1000)
    statuses, markers = graph.record(String, "kite/status"), graph.record(MarkerArray, "markers")
    finds, others = graph.record(PointStamped, "target_found"), graph.record(PoseStamped, "/b/kite/pose", 10)
    paths = graph.publisher(Path, "kite/path")
    parameters = {"scenario": str(tmp_path / "strip.yaml"), "real_time_factor": 20, "max_steps": 5}
    graph.start("simulator_node", **parameters)
    graph.receive(clock)
    graph.start("simulator_node", "-r", "__ns:=/b", **parameters)
    assert graph.diagnostic("follows that clock").name == "b/simulator_node"
    assert graph.set_parameter("simulator_node", "max_steps", 10).successful

    flight = fly(np.array([START, (325.0, 215.0)]), Aircraft(10.0))
    begins = convert.to_seconds(graph.receive(clock, len(clock) + 2)[-1].clock) + 2
    paths.publish(convert.to_path([(x, y, 30.0) for x, y in flight.points], "map", begins + flight.arrivals))
    graph.diagnostic("gave up after 10 s")
    moving = [pose for pose in poses if START[0] + 1 < point_of(pose)[0] < point_of(poses[-1])[0]]
    times = [convert.to_seconds(pose.header.stamp) - begins for pose in moving]
    assert len(moving) >= 4
    assert np.array([point_of(pose) for pose in moving]) == pytest.approx(flight.place_at(times), abs=1)

    assert graph.set_parameter("simulator_node", "max_steps", 0).successful
    (find,) = graph.until(lambda: finds)
    snapshot = graph.until(lambda: (last := read_markers(markers[-1], GRID)).found_by and last)
    assert snapshot.target == GRID.cell_at(find.point.x, find.point.y) == (7, 0)
    assert (statuses[0].data, statuses[-1].data) == ("landed", "searching")
    assert graph.trigger("simulator_node/reset").success
    graph.until(lambda: statuses[-1].data == "landed" and point_of(poses[-1]) == START)

    readings = [seconds for message in clock if (seconds := convert.to_seconds(message.clock)) > begins]
    assert readings == sorted(readings)  # Earlier, the second simulator had not yet seen the first one's clock.
    graph.until(lambda: convert.to_seconds(others[-1].header.stamp) >= readings[-1])
