"""The supervisor and the stand-in's airframe, joined by a link in memory, on a clock of the test's own."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Anchor
from mts_aco_planner.model.earth import to_earth, to_map
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.path_follower import DueWaypoint, Envelope
from mts_aco_planner.vehicle.px4 import CommandId, Mode, Place, Telemetry
from mts_aco_planner.vehicle.stand_in.airframe import ACCELERATION, MAX_SPEED, Airframe
from mts_aco_planner.vehicle.supervisor import Supervisor

ANCHOR = Anchor(-33.9, 151.2)
GROUND = 57.0
TICK = 0.05
STEP = 4.0
EAST = [(x, 10) for x in range(30, 231, 20)]


class Flight:
    """It starts on the ground at (30, 10). `sent` holds all that the supervisor sent, lost or not."""

    def __init__(self, loss=0.0, seed=0, ground=None):
        self.airframe = Airframe(Place(*to_earth(ANCHOR, 30.0, 10.0), GROUND))
        self.supervisor = Supervisor(self._send, ANCHOR, Envelope(radius=500), 2.0, ground)
        self.loss = loss
        self.deaf = False
        self.skew = 1000.0
        self.ticks = 0
        self.answers = True
        self.sent = []
        self.track = []
        self.home_altitude = GROUND
        self._random = random.Random(seed)
        self._telemetry = Telemetry()
        self._acks = []
        self.until(lambda: self.supervisor.linked)

    @property
    def now(self):
        return self.ticks * TICK + self.skew

    @property
    def here(self):
        place = self.airframe.place()
        return np.array([*to_map(ANCHOR, place.latitude, place.longitude), place.altitude - GROUND])

    @property
    def speed(self):
        return math.hypot(*self.airframe.velocity[:2])

    def fly(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.ticks += 1
            wall = self.ticks * TICK
            body = self.airframe
            body.fly(TICK)
            if self.ticks % 2 == 0 and self._gets_through():
                self._telemetry = replace(self._telemetry, fix_at=wall, place=body.place(), speed=self.speed)
            if self.ticks % 20 == 0 and self._gets_through():
                status = {key: getattr(body, key) for key in ("mode", "armed", "failsafe", "airborne")}
                self._telemetry = replace(
                    self._telemetry, heartbeat_at=wall, home_altitude=self.home_altitude, **status
                )
            acks = self._acks
            self._acks = []
            self.supervisor.tick(self._telemetry, acks, wall, self.now)
            self.track.append((self.now, self.here, self.speed))

    def until(self, condition):
        for _ in range(4000):
            if outcome := condition():
                return outcome
            self.fly(TICK)
        pytest.fail(f"still waiting, {self.supervisor.phase}")

    def finish(self, sequence):
        return self.until(lambda: sequence.outcome)

    def take_off(self):
        assert self.finish(self.supervisor.take_off(30.0))[0]
        self.until(lambda: self.supervisor.phase is Phase.SEARCHING)
        self.fly(2)
        return self

    def follow(self, points, age=0.0, z=30.0, step=STEP):
        start = self.now - age
        self.track = []
        self.supervisor.follow([DueWaypoint((x, y, z), start + i * step) for i, (x, y) in enumerate(points)], self.now)
        return start

    def stays_put(self):
        self.fly(5)
        before = self.here
        self.fly(10)
        return math.dist(before, self.here) < 0.3

    def _gets_through(self):
        return self._random.random() >= self.loss

    def _send(self, command):
        self.sent.append(command)
        if self._gets_through() and not self.deaf:
            answer = self.airframe.execute(command)
            if self._gets_through() and self.answers:
                self._acks.append((command.command_id, answer))


@pytest.fixture
def flight():
    return Flight().take_off()


@pytest.fixture
def underway(flight):
    flight.follow(EAST)
    flight.fly(6)
    return flight


def test_nothing_is_sent_until_asked_and_a_path_from_before_is_not_flown():
    flight = Flight()
    flight.follow(EAST)
    for request in (flight.supervisor.hold, flight.supervisor.return_home, flight.supervisor.resume):
        with pytest.raises(InputError, match="not in the air"):
            request()
    flight.fly(20)
    assert flight.sent == []

    flight.take_off()
    flight.follow(EAST, age=3)
    assert "stale" in flight.supervisor.path_fault
    assert flight.supervisor.wants_path
    assert flight.stays_put()
    assert flight.here == pytest.approx([30, 10, 30], abs=1)


def test_a_take_off_needs_no_answer_once_the_heartbeat_shows_it():
    flight = Flight()
    sequence = flight.supervisor.take_off(30)
    flight.until(lambda: flight.airframe.armed)
    flight.answers = False
    assert flight.finish(sequence)[0]
    flight.sent.clear()
    flight.until(lambda: flight.supervisor.phase is Phase.SEARCHING)
    assert CommandId.TAKEOFF not in [command.command_id for command in flight.sent]


def test_a_path_from_the_very_moment_of_a_resume_is_fresh(underway):
    underway.finish(underway.supervisor.hold())
    underway.finish(underway.supervisor.resume())
    underway.follow(EAST[2:], age=1e-9)
    assert underway.supervisor.following


def test_a_refusal_to_arm_is_passed_on():
    flight = Flight()
    flight.airframe.fit_to_arm = False
    assert flight.finish(flight.supervisor.take_off(30)) == (
        False,
        "the vehicle refused the arm command: temporarily rejected",
    )
    assert CommandId.TAKEOFF not in [command.command_id for command in flight.sent]


def test_a_wrong_ground_altitude_stops_the_take_off():
    with pytest.raises(InputError, match="check the ground"):
        Flight(ground=GROUND + 400).supervisor.take_off(30)


@pytest.mark.parametrize(("loss", "seed"), [(0, 0), (0.3, 1), (0.3, 2), (0.3, 3)])
def test_it_keeps_to_corners_hovers_and_due_times_and_then_holds(loss, seed):
    flight = Flight(loss, seed).take_off()
    points = [(30, 10), (50, 10), (70, 10), (90, 10), (90, 30), (90, 30), (70, 50), (90, 30), (110, 30)]
    pace = 7.0  # seconds; enough to turn about on a diagonal
    start = flight.follow(points, step=pace)
    flight.until(lambda: not flight.supervisor.following)

    for step, point in enumerate(points[1:], 1):
        around = [here for now, here, _ in flight.track if abs(now - start - step * pace) < 1.6]
        assert min(math.dist(here[:2], point) for here in around) < 2.5, step
    assert (
        sum(math.dist(here[:2], (90, 30)) < 2.5 for now, here, _ in flight.track if now < start + 6 * pace) * TICK
        >= pace
    )
    speeds = np.array([speed for *_, speed in flight.track])
    assert speeds.max() <= MAX_SPEED
    assert np.abs(np.diff(speeds)).max() <= ACCELERATION * TICK * 1.001
    assert flight.stays_put()
    assert flight.here == pytest.approx([110, 30, 30], abs=0.5)


@pytest.mark.parametrize("cells_behind", [0, 1])
def test_a_new_path_is_joined_without_stopping_or_turning_back(underway, cells_behind):
    for _ in range(12):
        cell = 20 * (underway.here[0] // 20 - cells_behind) + 10
        underway.follow([(cell + 20 * i, 10) for i in range(6)], age=STEP * cells_behind)
        underway.fly(1.3)
        assert min(speed for *_, speed in underway.track) > 3
        assert (np.diff([here[0] for _, here, _ in underway.track]) > 0).all()


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ({"points": []}, ""),
        ({"points": [(50, 10), (70, 10), (400, 400)]}, "waypoint 2 is 565.685 m from the anchor"),
        ({"points": EAST, "z": 9.0}, "outside the altitude band"),
        ({"points": EAST, "z": 121.0}, "outside the altitude band"),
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
    flight.fly(100)
    flight.follow(EAST, age=60)
    assert flight.stays_put()
    assert "stale" in flight.supervisor.path_fault
    assert flight.here[0] == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize(("mode", "failsafe"), [(Mode.POSITION, False), (Mode.LAND, False), (Mode.HOLD, True)])
def test_it_yields_to_the_pilot_or_a_failsafe_until_resumed(underway, mode, failsafe):
    underway.airframe.switch(mode, failsafe)
    underway.fly(1.1)
    assert (underway.airframe.mode, underway.supervisor.phase) == (mode, Phase.OVERRIDDEN)
    underway.sent.clear()
    underway.airframe.switch(Mode.HOLD)
    underway.follow(EAST[2:])
    underway.fly(5)
    for request in (underway.supervisor.hold, underway.supervisor.return_home):
        with pytest.raises(InputError, match="call resume"):
            request()
    assert underway.sent == []

    assert underway.finish(underway.supervisor.resume())[0]
    assert underway.stays_put()
    underway.follow(EAST[2:])
    underway.until(lambda: underway.here[0] > 200)


def test_a_take_off_that_the_pilot_cuts_short_starts_no_search():
    flight = Flight()
    flight.finish(flight.supervisor.take_off(30))
    flight.fly(3)
    flight.airframe.switch(Mode.HOLD)
    flight.fly(2)
    assert flight.supervisor.phase is Phase.OVERRIDDEN


def test_after_an_outage_only_a_new_path_is_flown(underway):
    underway.loss = 1
    underway.fly(2.1)
    underway.sent.clear()
    underway.follow(EAST[2:])
    underway.fly(7.9)
    assert underway.sent == []
    assert underway.here[0] <= 90.5

    underway.loss = 0
    assert underway.stays_put()
    assert all(command is px4.STOP for command in underway.sent)
    assert underway.supervisor.wants_path
    underway.follow(EAST[3:])
    underway.until(lambda: underway.here[0] > 200)


def test_a_mode_change_in_an_outage_is_seen_before_anything_is_sent(underway):
    underway.loss = 1
    underway.fly(10.1)
    underway.airframe.switch(Mode.RETURN)
    underway.loss = 0
    underway.sent = []
    underway.fly(5)
    assert (underway.supervisor.phase, underway.sent) == (Phase.OVERRIDDEN, [])


def test_a_take_off_that_an_outage_cuts_off_is_not_taken_up_again():
    flight = Flight()
    sequence = flight.supervisor.take_off(30)
    flight.loss = 1
    flight.fly(4)
    flight.loss = 0
    flight.fly(20)
    assert "link was lost" in sequence.outcome[1]
    assert not flight.airframe.armed
    assert CommandId.ARM not in [command.command_id for command in flight.sent]


def test_a_vehicle_that_cannot_hear_does_not_chase_its_old_path_later(underway):
    underway.deaf = True
    underway.fly(25)
    stopped_at = underway.here
    underway.deaf = False
    underway.fly(10)
    assert underway.here == pytest.approx(stopped_at, abs=0.5)


def test_a_hold_that_cannot_be_sent_still_ends_the_search(underway):
    underway.loss = 1
    underway.fly(3)
    with pytest.raises(InputError, match="link is down"):
        underway.supervisor.hold()
    underway.loss = 0
    underway.fly(3)
    underway.follow(EAST[3:])
    assert underway.stays_put()


def test_a_clock_that_jumps_back_drops_the_path_and_takes_the_next(underway):
    underway.skew -= 500
    assert underway.stays_put()
    underway.follow(EAST[2:])
    underway.until(lambda: underway.here[0] > 200)


def test_a_home_that_is_moved_in_flight_does_not_move_the_ground(underway):
    underway.home_altitude -= 25
    underway.fly(15)
    assert underway.here[2] == pytest.approx(30, abs=0.1)


def test_hold_return_and_a_second_flight(underway):
    assert underway.finish(underway.supervisor.hold())[0]
    underway.follow(EAST[2:])
    assert underway.stays_put()
    assert underway.finish(underway.supervisor.return_home())[0]
    underway.until(lambda: underway.supervisor.phase is Phase.STANDBY)
    assert underway.here == pytest.approx([30, 10, 0], abs=1)
    underway.take_off()


def test_a_low_battery_takes_the_vehicle_home_and_resume_cannot_stop_it(underway):
    underway.airframe.charge = 0.05
    underway.fly(2)
    with pytest.raises(InputError, match="failsafe"):
        underway.supervisor.resume()
    underway.until(lambda: not underway.airframe.armed)
