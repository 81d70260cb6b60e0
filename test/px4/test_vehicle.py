"""The supervisor and mavlink_node on real PX4. Every position that is checked is the simulator's true one."""

import math
import signal

import numpy as np
import pytest
import shapely
import vehicle_flights as flights
from vehicle_flights import ANCHOR, CELLS, EAST, HOME, ROUTE, START, px4_flight, stopping_distance

from mts_aco_planner.model.earth import to_map
from mts_aco_planner.model.flight.aircraft import Aircraft
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.faults import faults_of
from mts_aco_planner.vehicle.px4 import CommandId, Mode
from mts_aco_planner.vehicle.sitl import Sitl
from mts_aco_planner.vehicle.stand_in.protocol import fence_message

GPS_ERROR = 1.5  # metres by which the simulated vehicle is wrong about its position


def test_a_normal_flight_is_on_time_and_draws_no_warning(px4_build):
    with px4_flight(px4_build) as flight:
        flight.succeed(flight.supervisor.take_off())
        flight.until(lambda: flight.here[2] > 3)
        flight.succeed(flight.supervisor.hold())
        flight.fly(4)
        assert flight.here[2] < 10
        flight.succeed(flight.supervisor.resume())
        flight.until(lambda: flight.supervisor.wants_path)
        flight.fly(2)
        assert flight.here[2] == pytest.approx(30, abs=GPS_ERROR)

        track = flights.route(flight)
        planned = fly(ROUTE, Aircraft(10)).place_at(track[:, 0])
        assert np.linalg.norm(track[:, 1:3] - planned, axis=1).max() < 2 + GPS_ERROR
        assert flight.telemetry.heading == pytest.approx(math.atan2(*(ROUTE[-1] - ROUTE[-2])), abs=0.2)

        assert stopping_distance(flights.hold(flight)) < 15
        flight.succeed(flight.supervisor.return_home())
        flight.until(lambda: flight.supervisor.phase is Phase.STANDBY)
        flight.fly(3)
        flight.succeed(flight.supervisor.take_off())
        flight.until(lambda: flight.here[2] > 3)
        assert flight.warnings == []


def test_forty_default_steps_are_flown_to_their_end(px4_build):
    with px4_flight(px4_build) as flight:
        track = flights.steps(flight.take_off())
        assert (flight.supervisor.path_fault, flight.warnings) == ("", [])
        assert shapely.hausdorff_distance(shapely.LineString(track[::5, 1:3]), shapely.LineString(CELLS)) < 4


def test_a_geofence_is_read_and_named_and_its_failsafe_is_left_alone(px4_build):
    with px4_flight(px4_build) as flight:
        flight.take_off().succeed(flight.supervisor.hold())
        fence = flights.polygon(CommandId.INCLUSION_VERTEX, [(0, -30), (150, -30), (150, 50), (0, 50)])
        flight.upload([fence_message(item, number).fields for number, item in enumerate(fence)], px4.FENCE)
        flight.fly(4)
        flight.succeed(flight.supervisor.resume())
        flight.follow(EAST)
        assert "PX4's geofence (shape 1, an inclusion polygon)" in flight.supervisor.path_fault
        flight.follow(EAST[:5])
        flight.until(lambda: not flight.supervisor.following)
        assert flight.warnings == []

        flight.sitl.run("param", "set", "GF_MAX_HOR_DIST", 60)
        flight.until(lambda: "GF_MAX_HOR_DIST is 60 m" in faults_of(flight.supervisor)["mode"])
        succeeded, message = flight.finish(flight.supervisor.resume())
        assert (succeeded, flight.telemetry.failsafe) == (False, True)
        assert "select Position or Hold mode" in message
        flight.sitl.run("commander", "mode", "auto:loiter")
        flight.until(lambda: not flight.telemetry.failsafe)
        flight.succeed(flight.supervisor.resume())
        flight.follow([flight.here[:2], START], step=20)
        flight.until(lambda: math.dist(flight.here[:2], START) < 3)


@pytest.mark.parametrize(("holds", "mode"), [(True, Mode.HOLD), (False, Mode.POSITION)])
def test_without_setpoints_it_hovers_or_by_default_sinks_until_they_come_back(px4_build, holds, mode):
    with px4_flight(px4_build, hold_on_link_loss=holds) as flight:
        track = flights.silence(flight.take_off())
        assert stopping_distance(track) < 25
        assert track[0, 3] - track[-1, 3] == pytest.approx(0 if holds else 7, abs=2)
        flight.alive = True  # as after an outage of the link
        flight.until(lambda: flight.supervisor.wants_path and not flight.telemetry.failsafe)
        assert flight.telemetry.position[2] == pytest.approx(30, abs=3)

        flight.alive = False
        flight.fly(3)
        flight.restart()  # as after the death of the node
        flight.fly(2)
        assert (flight.telemetry.mode, flight.telemetry.failsafe) == (mode, True)
        flight.succeed(flight.supervisor.resume())


def test_at_the_reserve_it_lands_at_home_without_a_planner(px4_build):
    with px4_flight(px4_build, parameters={"SIM_BAT_MIN_PCT": 35}, battery_reserve=0.45) as flight:
        flight.take_off().follow(EAST)
        flight.until(lambda: flight.supervisor.phase is Phase.STANDBY)
        assert math.dist(flight.here, (*START, 0)) < 1 + GPS_ERROR
        assert flight.track_since(flight.skew)[:, 1].max() > START[0] + 30
        assert flight.warnings == []


def test_the_node_flies_a_path_and_hands_over_to_hold_mode_when_it_ends(px4_build, tmp_path):
    pytest.importorskip("rclpy")
    from harness import Graph
    from nav_msgs.msg import Path
    from std_msgs.msg import String

    from mts_aco_planner.ros.common.conversions import to_path

    def east_of_start():
        return to_map(ANCHOR, sitl.track[-1].latitude, sitl.track[-1].longitude)[0] - START[0]

    with Sitl(px4_build, HOME) as sitl, Graph(tmp_path) as graph:
        statuses = graph.record(String, "scout/status")
        paths = graph.publisher(Path, "scout/path")
        link = {"url": sitl.url, "system_id": sitl.system_id, "anchor": [ANCHOR.latitude, ANCHOR.longitude]}
        node = graph.start("mavlink_node", uav="scout", altitude=10, **link)
        graph.receive(statuses, 2)
        assert graph.trigger("scout/takeoff").success
        graph.until(lambda: statuses[-1].data == "searching")
        now = graph.node.get_clock().now().nanoseconds * 1e-9
        paths.publish(to_path([(*START, 10), (*EAST[-1], 10)], "map", [now, now + 40]))
        graph.until(lambda: east_of_start() > 20)
        assert node.stop(signal.SIGTERM) == 0
        stopped_at = sitl.seconds
        graph.until(lambda: sitl.seconds > stopped_at + 8)
        assert east_of_start() < 45
        assert sitl.warnings == []
