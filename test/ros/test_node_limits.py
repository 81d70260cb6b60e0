"""Keep-outs, range and home, with the nodes as processes."""

import array
import math

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from stranger import Vehicle, belief, points, start_search
from visualization_msgs.msg import MarkerArray


def keepout(west, south, east, north):
    """A mask of 2 m cells, turned a quarter, that closes this box and knows nothing else."""
    message = belief(size=(40, 70), resolution=2.0, origin=(130.0, -4.0), yaw=math.pi / 2)
    across, along = 2 * np.indices((70, 40)) + 1
    x, y = 130 - across, along - 4
    cells = np.where((west < x) & (x < east) & (south < y) & (y < north), 100, -1)
    message.data = array.array("b", cells.astype(np.int8).tobytes())
    return message


def length(waypoints):
    return sum(map(math.dist, waypoints, waypoints[1:]))


@pytest.fixture
def scenario(tmp_path):
    """All the mass is in the north-east corner, out of range."""
    (tmp_path / "belief.csv").write_text("0,0,0,0,0,0,0,0,0,0,0,1\n" + "0,0,0,0,0,0,0,0,0,0,0,0\n" * 6)
    uav = {"name": "uav1", "cell": [2, 2], "range": 80.0, "return_home": True}
    keys = {"grid": {"resolution": 10.0}, "belief": {"file": "belief.csv"}, "horizon": 8, "uavs": [uav]}
    (tmp_path / "short.yaml").write_text(yaml.safe_dump(keys))
    return str(tmp_path / "short.yaml")


def test_paths_avoid_a_keepout_and_leave_it_by_the_shortest_way(graph):
    uav, other = Vehicle(graph), Vehicle(graph, "uav2", (5.0, 65.0))
    start_search(graph, uavs=["uav1", "uav2"])
    masks = graph.publisher(OccupancyGrid, "keepout")
    uav.path_where(lambda waypoints: (85, 25) in waypoints)

    masks.publish(keepout(44, -4, 46, 46))
    uav.path_where(lambda waypoints: waypoints and not any(x == 45 and y < 50 for x, y in waypoints))
    masks.publish(keepout(0, 0, 30, 50))
    uav.path_where(lambda way: way[1:2] == [(35, 25)] and all(x > 30 or y > 50 for x, y in way[1:]))

    other.position = (5.0, 5.0)
    masks.publish(keepout(10, 0, 20, 70))
    other.path_where(lambda waypoints: waypoints and {x for x, _ in waypoints} == {5})


def test_range_is_what_is_left_and_home_is_where_the_sortie_began(graph, scenario):
    uav = Vehicle(graph, position=(35.0, 25.0))
    _, beliefs = start_search(graph, belief(started=1), scenario=scenario, pose_timeout=1.0)
    assert points(uav.path())[-1] == (35, 25)

    uav.position = None
    uav.holds()
    uav.position = (65.0, 25.0)
    rest = points(uav.path())
    assert (rest[0], rest[-1]) == ((65, 25), (35, 25))
    assert length(rest) <= 50.001

    uav.position = (25.0, 25.0)
    uav.path_where(lambda waypoints: waypoints == [(25, 25), (35, 25)])
    uav.position = (35.0, 25.0)
    graph.diagnostic("uav1 is held: it has used up its range")
    uav.holds()

    uav.position = (55.0, 45.0)
    uav.path_where(lambda waypoints: waypoints[:1] == [(55, 45)])
    sent = len(uav.paths)
    beliefs.publish(belief(peak=(9, 2), started=2))
    assert points(graph.receive(uav.paths, sent + 1)[-1]) == [(55, 45), (45, 35), (35, 25)]


def test_the_simulated_fleet_keeps_out_and_ends_at_home_when_its_range_is_used(graph, scenario):
    graph.publisher(OccupancyGrid, "keepout").publish(keepout(30, 0, 40, 60))
    poses, markers = graph.record(PoseStamped, "uav1/pose", 1000), graph.record(MarkerArray, "markers")
    graph.start("simulator_node", scenario=scenario, real_time_factor=10)
    outline = graph.until(lambda: markers and next(m.points for m in markers[-1].markers if m.ns == "closed"))
    graph.start("planner_node", scenario=scenario, planning_time=0.1, threads=1, use_sim_time=True)
    graph.diagnostic("steps: the fleet is out of range")
    graph.spin(0.1)

    track = [(pose.pose.position.x, pose.pose.position.y) for pose in poses]
    assert track[-1] == (25, 25)
    assert 50 < length(track) <= 80.001
    assert not any(x == 35 and y < 60 for x, y in track)
    corners = [(30, 0), (40, 0), (30, 60), (40, 60), (30, 0), (30, 60), (40, 0), (40, 60)]
    assert [(point.x, point.y) for point in outline] == corners
