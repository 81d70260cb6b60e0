"""When a real planner process plans, and from where."""

import itertools

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from stranger import HORIZON, Vehicle, belief, find, is_flyable, points, start_search, values

FAILS_ONCE = """
from mts_aco_planner.replanning.replanner import Job
from mts_aco_planner.ros.planner_node import main

def fail(*args, **options):
    Job.solve = solve
    raise MemoryError("no room for the ants")

solve, Job.solve = Job.solve, fail
main()
"""


def test_it_plans_with_only_uavs_set_and_in_a_namespace(graph):
    uav = Vehicle(graph, "team/uav1", frame_id="")
    graph.publisher(OccupancyGrid, "team/belief").publish(belief())
    planner = graph.start("planner_node", "-r", "__ns:=/team", "-p", "uavs:=[uav1]", "-p", "horizen:=3")
    path = uav.path()
    assert (path.header.frame_id, len(path.poses), points(path)[6]) == ("map", 41, (85, 25))
    assert "did you mean horizon?" in planner.output
    assert graph.trigger("team/planner_node/replan").success
    graph.until(lambda: len(uav.paths) == 2)


def test_a_scenario_gives_the_fleet_and_the_horizon(graph):
    uav = Vehicle(graph)
    graph.publisher(OccupancyGrid, "belief").publish(belief())
    graph.start("planner_node", scenario="worked_example", planning_time=0.1)
    assert len(uav.path().poses) == 5


def test_a_bad_parameter_exits_2_with_one_message(graph):
    planner = graph.start("planner_node", uavs=["uav1"], planning_time=-1)
    assert planner.wait() == 2
    assert "planning_time must be above 0" in planner.output
    assert "Traceback" not in planner.output


def test_beliefs_that_come_faster_than_plans_do_not_starve_planning(graph):
    uav = Vehicle(graph)
    _, beliefs = start_search(graph, planning_time=0.3)
    peaks = itertools.cycle([(8, 1), (8, 2), (8, 3)])
    graph.every(0.03, lambda: beliefs.publish(belief(next(peaks))))
    graph.receive(uav.paths, 3)
    assert all(points(path)[0] == (25, 25) and is_flyable(path) for path in uav.paths)


def test_a_path_starts_where_its_uav_went_during_planning(graph):
    uav = Vehicle(graph)
    start_search(graph, planning_time=2, solver="aco-node-h")
    graph.until(lambda: graph.statuses and values(graph.statuses[-1])["state"] == "planning")
    uav.position = (55.0, 65.0)
    graph.receive(uav.paths)
    assert points(uav.paths[0])[0] == (55, 65)
    assert is_flyable(uav.paths[0])


def test_it_plans_again_near_the_end_of_a_path(graph):
    uav = Vehicle(graph)
    start_search(graph)
    for waypoint in points(uav.path())[1:HORIZON]:
        assert len(uav.paths) == 1 or waypoint != (45, 25)
        uav.position = waypoint
        graph.spin(0.1)
    assert is_flyable(uav.path_where(lambda path: path[0] != (25, 25)))


def test_another_grid_cancels_the_running_plan(graph):
    uav = Vehicle(graph)
    _, beliefs = start_search(graph, planning_time=2, solver="aco-node-h")
    graph.until(lambda: graph.statuses and values(graph.statuses[-1])["state"] == "planning")
    beliefs.publish(belief(resolution=4.0))
    graph.receive(uav.paths)
    assert points(uav.paths[0])[0] == (26, 26)
    assert is_flyable(uav.paths[0], resolution=4.0)


def test_uavs_off_the_map_or_in_another_frame_are_named_and_left_out(graph):
    good, far, other = Vehicle(graph), Vehicle(graph, "far", (1e308, 5.0)), Vehicle(graph, "other", frame_id="odom")
    start_search(graph, uavs=["uav1", "far", "other"])
    good.path()
    graph.diagnostic("far is left out: it is off the map")
    assert "other.offset" in graph.diagnostic("other is left out").message
    assert not far.paths + other.paths


def test_a_find_holds_the_fleet_until_a_newer_search(graph):
    uav = Vehicle(graph)
    _, beliefs = start_search(graph, belief(started=10))
    finds = graph.publisher(PointStamped, "target_found")
    uav.path()
    for stamp, next_start in ((20, 30), (0, 40)):
        finds.publish(find(stamp))
        uav.holds()
        beliefs.publish(belief((3, 3), started=next_start - 10 if stamp == 0 else 10))
        assert not graph.trigger("planner_node/replan").success
        graph.spin(0.4)
        assert not uav.paths[-1].poses
        beliefs.publish(belief(started=next_start))
        assert is_flyable(uav.path())


def test_a_solver_that_raises_is_an_error_and_the_next_plan_is_tried(graph, tmp_path):
    script = tmp_path / "fails_once.py"
    script.write_text(FAILS_ONCE)
    uav = Vehicle(graph)
    start_search(graph, program=script)
    assert graph.diagnostic("MemoryError: no room for the ants").level == b"\x02"
    assert is_flyable(uav.path())
    graph.until(lambda: graph.statuses[-1].level == b"\x00")
