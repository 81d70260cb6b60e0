"""The simulator as a process, with the test in the planner's place."""

import math
from itertools import pairwise

import pytest
import yaml
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from mts_aco_planner.ros.common.conversions import to_path, to_seconds

START, TARGET = (105.0, 215.0), (145.0, 225.0)
TO_THE_TARGET = [START, (115.0, 215.0), (125.0, 215.0), (135.0, 225.0), TARGET]


@pytest.fixture
def scenario(tmp_path):
    """Five cells by three. The target is in the north-east corner, but for a slight chance of [1, 1]."""
    (tmp_path / "belief.csv").write_text("0,0,0,0,98\n0,1,0,0,0\n0,0,0,0,0\n")
    keys = {
        "grid": {"resolution": 10.0, "origin": [100.0, 200.0]},
        "belief": {"file": "belief.csv"},
        "horizon": 4,
        "step_time": 60.0,
        "uavs": [{"name": "kite", "cell": [0, 1]}],
    }
    (tmp_path / "corner.yaml").write_text(yaml.safe_dump(keys))
    return tmp_path / "corner.yaml"


class Simulation:
    def __init__(self, graph, scenario, **parameters):
        self.beliefs = graph.record(OccupancyGrid, "belief")
        self.finds = graph.record(PointStamped, "target_found")
        self.markers = graph.record(MarkerArray, "markers")
        self.poses = graph.record(PoseStamped, "kite/pose", 1000)
        self.clock = graph.record(Clock, "/clock", 1000)
        self._path = graph.publisher(Path, "kite/path")
        self.node = graph.start("simulator_node", scenario=str(scenario), **{"real_time_factor": 600, **parameters})
        for messages in (self.beliefs, self.poses, self.markers, self.clock):
            graph.receive(messages)

    def send(self, points, frame="map"):
        self._path.publish(to_path([(x, y, 30.0) for x, y in points], frame, [0.0] * len(points)))

    @property
    def track(self):
        points = [(pose.pose.position.x, pose.pose.position.y) for pose in self.poses]
        return [here for before, here in pairwise([None, *points]) if here != before]


def test_it_waits_for_a_path_then_flies_it_and_finds_the_target(graph, scenario):
    simulation = Simulation(graph, scenario, altitude=12)
    graph.diagnostic("waiting for a path for kite")
    assert len(simulation.beliefs) == 1
    assert list(simulation.beliefs[0].data) == [0] * 6 + [1] + [0] * 7 + [98]

    simulation.send(TO_THE_TARGET)
    (find,) = graph.until(lambda: simulation.finds)
    graph.diagnostic("kite found the target at (145.0, 225.0) m at step 4")

    assert (find.header.frame_id, find.point.x, find.point.y) == ("map", *TARGET)
    assert simulation.track == TO_THE_TARGET
    assert simulation.poses[-1].pose.position.z == 12
    belief = simulation.beliefs[-1]
    assert list(belief.data) == [0] * 14 + [98]
    started = to_seconds(belief.info.map_load_time)
    assert to_seconds(belief.header.stamp) - started == pytest.approx(3 * 60)
    assert to_seconds(find.header.stamp) - started == pytest.approx(4 * 60)
    readings = [to_seconds(message.clock) for message in simulation.clock]
    assert readings == sorted(readings)
    assert readings[-1] >= to_seconds(find.header.stamp)
    drawn = {marker.ns: (marker.pose.position.x, marker.pose.position.y) for marker in simulation.markers[-1].markers}
    assert drawn["target"] == drawn["uavs"] == TARGET
    assert simulation.node.stop() == 0
    assert "Traceback" not in simulation.node.output


def test_reset_forgets_the_find_and_a_path_of_the_last_search(graph, scenario):
    simulation = Simulation(graph, scenario)
    simulation.send(TO_THE_TARGET)
    (find,) = graph.until(lambda: simulation.finds)

    assert "seed 1" in graph.trigger("simulator_node/reset").message
    late_finds = graph.record(PointStamped, "target_found")
    simulation.send(TO_THE_TARGET[2:])
    graph.diagnostic("must start at its UAV's cell [0, 1]")
    graph.spin(0.5)

    assert late_finds == []
    assert simulation.track[-1] == START
    assert simulation.beliefs[-1].data == simulation.beliefs[0].data
    assert to_seconds(simulation.beliefs[-1].info.map_load_time) > to_seconds(find.header.stamp)
    simulation.send(TO_THE_TARGET)
    assert graph.until(lambda: late_finds)[0].point == find.point


def test_bad_paths_are_refused_and_far_waypoints_are_flown_to(graph, scenario):
    simulation = Simulation(graph, scenario)
    for points, frame, cause in [
        ([START, (math.nan, 215.0)], "map", "not finite"),
        ([START, (95.0, 215.0)], "map", "waypoint 1, at (95, 215), is off the map"),
        (TO_THE_TARGET, "odom", "in the frame 'odom'"),
    ]:
        simulation.send(points, frame)
        graph.diagnostic(cause)
    assert simulation.track == [START]

    simulation.send([START, TARGET])
    graph.until(lambda: simulation.track[-1] == TARGET)
    assert len(simulation.track) == 5


def test_it_gives_up_and_goes_on_when_max_steps_is_raised(graph, scenario):
    simulation = Simulation(graph, scenario, max_steps=2)
    simulation.send(TO_THE_TARGET)
    graph.diagnostic("gave up after 2 steps")
    graph.spin(0.3)
    assert (simulation.track, simulation.finds) == (TO_THE_TARGET[:3], [])

    assert not graph.set_parameter("simulator_node", "real_time_factor", 0).successful
    assert graph.set_parameter("simulator_node", "max_steps", 0).successful
    graph.diagnostic("at step 4")


def test_the_planner_finds_a_target_again_after_reset(graph, scenario):
    simulation = Simulation(graph, scenario, real_time_factor=300)
    graph.start("planner_node", scenario=str(scenario), planning_time=0.05, threads=1, use_sim_time=True)
    graph.until(lambda: simulation.finds)
    graph.diagnostic("holding")
    assert graph.trigger("simulator_node/reset").success
    graph.until(lambda: len(simulation.finds) == 2)


def test_it_does_not_start_on_a_bad_scenario(graph, scenario):
    scenario.write_text(scenario.read_text().replace("kite", "red kite"))
    unnamed, misnamed = graph.start("simulator_node"), graph.start("simulator_node", scenario=str(scenario))
    for node, cause in ((unnamed, "parameter scenario is not set"), (misnamed, "'red kite' cannot name a topic")):
        assert node.wait() == 2
        assert cause in node.output
        assert "Traceback" not in node.output
