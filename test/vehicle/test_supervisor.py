"""Take-offs, paths and services, with the stand-in on a clock of the test's own."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
import vehicle_flights as flights
from vehicle_flights import CELLS, EAST, GROUND, ROUTE, STEP, TICK, StandInFlight, stopping_distance

from mts_aco_planner.errors import InputError
from mts_aco_planner.model.flight.aircraft import Aircraft
from mts_aco_planner.model.flight.tracking import DueWaypoint
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.model.uav_status import UavStatus
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.faults import faults_of
from mts_aco_planner.vehicle.px4 import Mode


def test_nothing_is_commanded_until_asked_and_a_path_from_before_is_not_flown():
    flight = StandInFlight()
    flight.follow(EAST)
    for request in (flight.supervisor.hold, flight.supervisor.return_home, flight.supervisor.resume):
        with pytest.raises(InputError, match="not in the air"):
            request()
    flight.fly(20)
    assert flight.commands == []

    flight.take_off()
    flight.follow(EAST, age=3)
    assert "stale" in flight.supervisor.path_fault
    assert flight.supervisor.wants_path
    assert flight.stays_put()
    assert flight.here == pytest.approx([30, 10, 30], abs=1)


def test_a_take_off_needs_no_answer_once_the_heartbeat_shows_it():
    flight = StandInFlight()
    sequence = flight.supervisor.take_off()
    flight.until(lambda: flight.airframe.armed)
    flight.muted.add("COMMAND_ACK")
    flight.succeed(sequence)
    flight.sent.clear()
    flight.fly(15)
    assert flight.commands == []


def test_a_path_from_the_very_moment_of_a_resume_is_fresh(underway):
    underway.succeed(underway.supervisor.hold())
    underway.succeed(underway.supervisor.resume())
    underway.follow(EAST[2:], age=1e-9)
    assert underway.supervisor.following


@pytest.mark.parametrize(("sent", "is_flown"), [(0.0, True), (-9.0, False), (-2.5, False)])
def test_the_stamp_of_a_path_says_whether_it_is_from_before_a_resume(underway, sent, is_flown):
    underway.succeed(underway.supervisor.hold())
    underway.succeed(underway.supervisor.resume())
    now = underway.now
    waypoints = [DueWaypoint((x, y, 30), now - 2 + STEP * index) for index, (x, y) in enumerate(EAST[2:])]
    underway.supervisor.follow(waypoints, now, sent_at=now + sent)
    assert underway.supervisor.following == is_flown


def test_a_vehicle_that_the_pilot_left_too_high_descends_before_it_searches(flight):
    flight.airframe.switch(Mode.POSITION)
    flight.airframe.position[2] += 40
    flight.airframe.switch(Mode.HOLD)
    flight.fly(2)
    assert abs(flight.here[2] - 30) > 25
    flight.succeed(flight.supervisor.resume())
    flight.until(lambda: flight.supervisor.wants_path)
    assert flight.here[2] == pytest.approx(30, abs=3)


def test_a_refusal_to_arm_is_passed_on():
    flight = StandInFlight()
    flight.airframe.fit_to_arm = False
    refusal = "the vehicle refused the arm command: temporarily rejected"
    assert flight.finish(flight.supervisor.take_off()) == (False, refusal)
    flight.fly(2)
    assert flight.commands[-1] == px4.ARM
    assert flight.telemetry.last_warning == "Arming denied"


def test_a_wrong_ground_altitude_stops_the_take_off():
    with pytest.raises(InputError, match="check the ground"):
        StandInFlight(ground=GROUND + 400).supervisor.take_off()


@pytest.mark.parametrize("loss", [0, 0.3])
def test_a_timed_route_is_flown_on_time_facing_forward_and_without_a_warning(loss):
    flight = StandInFlight(loss).take_off()
    track = flights.route(flight)
    planned = fly(ROUTE, Aircraft(10)).place_at(track[:, 0])
    assert np.linalg.norm(track[:, 1:3] - planned, axis=1).max() < 2
    assert flight.airframe.heading == pytest.approx(math.atan2(*(ROUTE[-1] - ROUTE[-2])), abs=0.1)
    assert flight.warnings == []
    assert not any(faults_of(flight.supervisor).values())


@pytest.mark.parametrize("cells", [CELLS, [(30, 10), (50, 30)] * 20], ids=["wandering", "to and fro"])
def test_forty_default_steps_are_flown_to_their_end_and_lateness_is_told(flight, cells):
    start = flight.follow(cells)
    faults = set()
    while flight.supervisor.following:
        faults.add(faults_of(flight.supervisor)["lateness"])
        flight.fly(1)
    flown = shapely.LineString(flight.track_since(start)[::4, 1:3])
    assert flight.supervisor.path_fault == ""
    assert shapely.hausdorff_distance(flown, shapely.LineString(cells)) < 2.5
    assert any("s late on its path" in fault for fault in faults)


def test_a_vehicle_that_cannot_keep_up_is_late_cuts_no_corner_and_is_stopped(flight, monkeypatch):
    monkeypatch.setattr("mts_aco_planner.vehicle.stand_in.body.MAX_SPEED", 1.5)  # as in a strong wind
    points = [(30, 10), (70, 10), (70, 50), (30, 50), (30, 90)]
    start = flight.follow(points, step=10)
    flight.until(lambda: flight.supervisor.lateness > 3)
    flight.until(lambda: "stale" in flight.supervisor.path_fault)
    assert shapely.distance(shapely.points(flight.track_since(start)[:, 1:3]), shapely.LineString(points)).max() < 4


@pytest.mark.parametrize("cells_behind", [0, 1])
def test_a_new_path_is_joined_without_stopping_or_turning_back(underway, cells_behind):
    start = underway.now
    for _ in range(12):
        cell = 20 * (underway.here[0] // 20 - cells_behind) + 10
        underway.follow([(cell + 20 * i, 10) for i in range(6)], age=STEP * cells_behind)
        underway.fly(1.3)
    assert np.diff(underway.track_since(start)[:, 1]).min() > 2.5 * TICK


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ({"points": []}, ""),
        ({"points": [(50, 10), (70, 10), (400, 400)]}, "outside radius 500 m"),
        ({"points": [(50, 10), (1e300, 10)]}, "waypoint 1 is 1e+300 m from the anchor"),
        ({"points": EAST, "z": 9.0}, "outside the altitude band"),
        ({"points": EAST, "z": 121.0}, "outside the altitude band"),
        ({"points": EAST, "step": 0}, "do not rise"),
        ({"points": EAST, "age": -60}, "share a clock"),
        ({"points": EAST, "age": 900}, "stale"),
    ],
)
def test_it_holds_on_a_path_that_it_may_not_fly(underway, path, words):
    underway.follow(**path)
    assert words in underway.supervisor.path_fault
    assert underway.stays_put()
    assert underway.here[0] < 70


def test_a_path_whose_times_have_passed_is_stale(flight):
    flight.fly(61)
    flight.follow(EAST, age=60)
    assert flight.stays_put()
    assert "stale" in flight.supervisor.path_fault
    assert flight.here[0] == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize("jump", [-500, 500])
def test_a_clock_that_jumps_drops_the_path_and_takes_the_next(underway, jump):
    underway.skew += jump
    assert underway.stays_put()
    assert underway.here[0] < 70
    underway.follow(EAST[2:])
    underway.until(lambda: underway.here[0] > 100)


def test_a_home_that_is_moved_in_flight_does_not_move_the_ground(underway):
    home = {"latitude": -339000000, "longitude": 1512000000, "altitude": 0}
    underway.muted.add("HOME_POSITION")
    underway.inbox.append(px4.Message("HOME_POSITION", home))
    underway.fly(10)
    assert underway.telemetry.home == replace(underway.telemetry.home, altitude=0)
    assert underway.here[2] == pytest.approx(30, abs=0.2)


def test_a_hold_is_one_command_and_one_stop(flight):
    assert stopping_distance(flights.hold(flight)) < 14
    assert flight.commands.count(px4.set_mode(Mode.HOLD)) == 2  # The first was before arming.
    flight.sent.clear()
    flight.follow(EAST[2:])
    assert flight.stays_put()
    assert flight.commands == []


@pytest.mark.parametrize("seconds", [7, 14])
def test_a_hold_in_the_climb_is_resumed_by_climbing_on(seconds):
    flight = StandInFlight()
    flight.succeed(flight.supervisor.take_off())
    flight.fly(seconds)
    flight.succeed(flight.supervisor.hold())
    assert flight.stays_put()
    flight.succeed(flight.supervisor.resume())
    assert flight.supervisor.control.status is UavStatus.CLIMBING
    flight.follow(EAST)
    flight.until(lambda: flight.supervisor.wants_path)
    assert flight.here == pytest.approx([30, 10, 30], abs=1)


def test_the_status_tells_each_part_of_two_flights():
    flight = StandInFlight()
    supervisor = flight.supervisor
    assert supervisor.control.status is UavStatus.LANDED
    for request, statuses in [
        (supervisor.take_off, [UavStatus.CLIMBING, UavStatus.SEARCHING]),
        (supervisor.hold, [UavStatus.HELD]),
        (supervisor.return_home, [UavStatus.RETURNING, UavStatus.LANDED]),
        (supervisor.take_off, [UavStatus.CLIMBING, UavStatus.SEARCHING]),
    ]:
        flight.succeed(request())
        assert supervisor.control.status is statuses[0]
        flight.until(lambda last=statuses[-1]: supervisor.control.status is last)
    assert flight.warnings == []


def test_a_shutdown_hands_the_vehicle_over_to_hold_mode(underway):
    underway.succeed(underway.supervisor.shut_down())
    underway.alive = False
    assert underway.stays_put()
    assert (underway.airframe.mode, underway.warnings) == (Mode.HOLD, [])
