"""Sorties through the topics and services of a real planner process. test_sortie_rules.py has the single rules."""

import json
import signal

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from stranger import Vehicle, belief, is_flyable, start_search, values


def shows(graph, key, value):
    graph.until(lambda: graph.statuses and values(graph.statuses[-1]).get(key) == value)


def hop(graph, uav, *positions):
    for uav.position in positions:
        graph.spin(0.15)


def test_a_sortie_from_its_take_off_through_a_restart_to_its_reserve_and_a_swap(graph, tmp_path):
    logbook = tmp_path / "logbook.json"
    logbook.touch()
    uav, other = Vehicle(graph), Vehicle(graph, "uav2", (105.0, 65.0))
    statuses = graph.publisher(String, "uav1/status")
    statuses.publish(String(data="landed"))
    settings = {"uavs": ["uav1", "uav2"], "logbook": str(logbook)}
    planner, beliefs = start_search(graph, belief(started=1), **settings)
    graph.diagnostic("uav1 is left out: its status is landed")
    other.path()
    assert "set aside" in planner.output

    statuses.publish(String(data="searching"))
    uav.path()
    hop(graph, uav, (35.0, 25.0), (45.0, 25.0), (4.2e6, 6.4e5), (45.0, 25.0), (55.0, 25.0))
    beliefs.publish(belief(started=2))
    graph.until(lambda: logbook.exists() and json.loads(logbook.read_text())["odometers"]["uav1"]["metres"] == 30)
    assert "uav1's pose is ignored" in planner.output
    planner.stop(signal.SIGKILL)

    calls = []
    packs = {"left": 0.1, "right": 0.9}
    batteries = graph.publisher(BatteryState, "uav1/battery", qos_profile_sensor_data)

    def publish_packs():
        for location, charge in packs.items():
            batteries.publish(BatteryState(percentage=charge, present=True, location=location))

    def on_return(_, response):
        calls.append(uav.position)
        response.success = True
        return response

    graph.every(0.1, publish_packs)
    graph.node.create_service(Trigger, "uav1/return", on_return)
    graph.publisher(OccupancyGrid, "keepout").publish(belief((4, 2)))
    start_search(graph, belief(started=3), **settings)
    uav.path_where(lambda way: len(way) > 1 and way[-1] == (25, 25) and (45, 25) not in way)
    hop(graph, uav, (55.0, 35.0), (45.0, 35.0), (35.0, 35.0), (25.0, 25.0))
    uav.holds()
    graph.until(lambda: calls)

    packs["left"] = 1.0
    assert is_flyable(uav.path())
    shows(graph, "uav1.charge", "0.90")
    assert calls == [(25, 25)]


def test_a_guessed_home_is_reported_and_can_be_set(graph, tmp_path):
    logbook = tmp_path / "logbook.json"
    uav = Vehicle(graph, position=(5.0, 5.0), frame_id="odom")
    statuses = graph.publisher(String, "uav1/status", qos_profile_sensor_data)
    places = graph.publisher(PointStamped, "planner_node/uav1/set_home", QoSProfile(depth=1))
    status, place = String(data="searching"), PointStamped()
    graph.every(0.1, lambda: statuses.publish(status))
    start_search(graph, uavs=["uav1", "mute"], logbook=str(logbook), **{"uav1.offset": [20, 10]})
    graph.diagnostic("its home and its range are guessed")
    assert "no pose" in graph.trigger("planner_node/mute/set_home").message

    hop(graph, uav, (15.0, 5.0))
    shows(graph, "uav1.flown", "10")
    assert graph.trigger("planner_node/uav1/set_home").success
    assert json.loads(logbook.read_text())["odometers"]["uav1"]["start"] == [15, 5]

    place.header.frame_id = "map"
    place.point.x, place.point.y = 75.0, 45.0
    places.publish(place)
    shows(graph, "uav1.home", "75.0, 45.0")
    place.point.x = -500.0
    places.publish(place)
    graph.diagnostic("choose a home on it")
    status.data = "flying"
    assert "guessed" not in graph.diagnostic("'flying' is no status").message
