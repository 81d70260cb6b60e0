"""A supervisor and a vehicle on one clock, and the flights that are flown both on PX4 and on the stand-in."""

import math
import random
import time
from contextlib import closing, contextmanager
from unittest.mock import patch

import numpy as np

from mts_aco_planner.model import Anchor
from mts_aco_planner.model.earth import to_earth, to_map
from mts_aco_planner.model.flight.aircraft import Aircraft
from mts_aco_planner.model.flight.tracking import DueWaypoint
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.limits import Envelope
from mts_aco_planner.vehicle.link import SUBSCRIBED_MESSAGES, Link
from mts_aco_planner.vehicle.px4 import CommandId, FenceItem, Message, Place
from mts_aco_planner.vehicle.sitl import Sitl
from mts_aco_planner.vehicle.stand_in.airframe import Airframe
from mts_aco_planner.vehicle.stand_in.protocol import Protocol
from mts_aco_planner.vehicle.supervisor import Supervisor
from mts_aco_planner.vehicle.telemetry import FLAT, Telemetry

ANCHOR = Anchor(-33.9, 151.2)
GROUND = 57.0
START = (30.0, 10.0)
HOME = Place(*to_earth(ANCHOR, *START), GROUND)
ALTITUDE = 30.0
TICK = 0.05
STEP = 4.0
PATIENCE = 240.0  # seconds of flight

EAST = [(x, 10) for x in range(30, 231, 20)]
ROUTE = np.add(START, [(0, 0), (110, 0), (140, 10), (160, 35), (165, 65), (60, 65), (60, 40), (130, 30)])
MOVES = "66966332212447899632147896321478963214789"[:40]  # directions, as on a numeric keypad
CELLS = np.add(START, 20 * np.cumsum([(0, 0)] + [((int(m) - 1) % 3 - 1, (int(m) - 1) // 3 - 1) for m in MOVES], axis=0))


class Flight:
    """The vehicle starts on the ground at START. `sent` holds all that the supervisor sent, lost or not."""

    def __init__(self, ground=None, relief=FLAT, **envelope):
        self.sent = []
        self.alive = True  # whether the supervisor runs
        self.skew = 1000.0
        self._envelope = Envelope(**{"radius": 500, **envelope})
        self._ground = ground
        self._relief = relief
        self.restart()

    @property
    def now(self):
        return self.wall + self.skew

    @property
    def commands(self):
        """What was sent that can move the vehicle."""
        moving = [message for message in self.sent if message.name.startswith(("COMMAND", "SET_"))]
        return [message for message in moving if message != px4.REQUEST_HEARTBEAT]

    def restart(self):
        self.telemetry = Telemetry(ANCHOR, 2.0, self._ground, self._relief)
        self.supervisor = Supervisor(self._send, self.telemetry, self._envelope)
        self.alive = True
        self.until(lambda: self.telemetry.airborne is not None and self.supervisor.limits.knows_geofence)

    def fly(self, seconds):
        end = self.wall + seconds - 1e-6
        while self.wall < end:
            received = self._wait_for_tick()
            if self.alive:
                self.supervisor.tick(received, self.wall, self.now)

    def until(self, condition):
        end = self.wall + PATIENCE
        while not (outcome := condition()):
            assert self.wall < end, f"still waiting, {self.supervisor.phase}, {self.supervisor.path_fault}"
            self.fly(TICK)
        return outcome

    def finish(self, sequence):
        return self.until(lambda: sequence.outcome)

    def succeed(self, sequence):
        succeeded, message = self.finish(sequence)
        assert succeeded, message

    def take_off(self):
        self.succeed(self.supervisor.take_off())
        self.until(lambda: self.supervisor.phase is Phase.SEARCHING)
        self.fly(2)
        return self

    def follow(self, points, age=0.0, z=ALTITUDE, step=STEP):
        """Send a path in steps."""
        start = self.now - age
        self.supervisor.follow([DueWaypoint((x, y, z), start + i * step) for i, (x, y) in enumerate(points)], self.now)
        return start

    def follow_route(self, trajectory, start):
        """Send what is left of a timed route that began at the time `start`, as the planner does."""
        elapsed = self.now - start
        ahead = [pair for pair in zip(trajectory.points, trajectory.arrivals, strict=True) if pair[1] > elapsed]
        path = [(trajectory.place_at(elapsed), elapsed), *ahead]
        self.supervisor.follow([DueWaypoint((x, y, ALTITUDE), start + due) for (x, y), due in path], self.now)

    def stays_put(self):
        self.fly(9)
        before = self.here
        self.fly(5)
        return math.dist(before, self.here) < 1

    def track_since(self, start):
        """The true positions, as rows of seconds since `start`, x, y and z."""
        rows = np.array(self._true_places())
        rows = rows[rows[:, 0] >= start - self.skew]
        x, y = to_map(ANCHOR, rows[:, 1], rows[:, 2])
        return np.column_stack([rows[:, 0] + self.skew - start, x, y, rows[:, 3] - GROUND])

    @property
    def here(self):
        _, latitude, longitude, altitude = self._true_places()[-1]
        return np.array([*to_map(ANCHOR, latitude, longitude), altitude - GROUND])

    def _send(self, message):
        self.sent.append(message)
        self.transmit(message)


class StandInFlight(Flight):
    """The link is in memory, and delivers a message in the next tick unless it loses it."""

    def __init__(self, loss=0.0, seed=0, slope=None, **options):
        self.airframe = Airframe(HOME, slope)
        self.loss = loss
        self.deaf = False
        self.muted = set()  # the names of the vehicle's messages that are all lost
        self.before_arrival = lambda message: None
        self.wall = 0.0
        self.inbox = []
        self._places = []
        self._random = random.Random(seed)
        self._protocol = Protocol(self.airframe, self._report)
        super().__init__(**options)

    @property
    def warnings(self):
        return self.airframe.warnings

    def transmit(self, message):
        if self._random.random() >= self.loss and not self.deaf:
            self.before_arrival(message)
            self._protocol.receive(message)

    def _report(self, message):
        if self._random.random() >= self.loss and message.name not in self.muted:
            self.inbox.append(message)

    def _wait_for_tick(self):
        self.wall += TICK
        self._protocol.step(TICK, TICK)
        place = self.airframe.place()
        self._places.append((self.wall, place.latitude, place.longitude, place.altitude))
        received = [(self.wall, message) for message in self.inbox]
        self.inbox.clear()
        return received

    def _true_places(self):
        return self._places


class Px4Flight(Flight):
    """Both clocks are PX4's, so a busy machine only slows the flight down."""

    def __init__(self, sitl, link, **options):
        self.sitl = sitl
        self._link = link
        self._unread = []
        super().__init__(**options)

    @property
    def wall(self):
        return self.sitl.seconds

    @property
    def warnings(self):
        return self.sitl.warnings

    def transmit(self, message):
        self._link.send(message)

    def upload(self, items, mission_type=0):
        """Send the fields of MISSION_ITEM_INT messages, as a ground station does. The supervisor pauses meanwhile."""
        was_alive = self.alive
        self.alive = False
        self._unread.clear()
        self.transmit(Message("MISSION_COUNT", {"count": len(items), "mission_type": mission_type}))
        result = self.until(lambda: self._answer_requests(items, mission_type))
        self.alive = was_alive
        assert result["type"] == 0, result

    def _answer_requests(self, items, mission_type):
        while self._unread:
            _, (name, fields) = self._unread.pop(0)
            if name == "MISSION_ACK":
                return fields
            if name.startswith("MISSION_REQUEST"):
                numbers = {"seq": fields["seq"], "mission_type": mission_type, "current": int(fields["seq"] == 0)}
                self.transmit(Message("MISSION_ITEM_INT", {**items[fields["seq"]], **numbers, "autocontinue": 1}))
        return None

    def _wait_for_tick(self):
        due = self.wall + 0.7 * TICK
        while self.wall < due:
            assert self.sitl.alive, self.sitl.output
            time.sleep(0.003)
        received = self._link.poll()
        self._unread += received
        return received

    def _true_places(self):
        return self.sitl.track


@contextmanager
def px4_flight(build, speed=2.0, parameters=None, **options):
    """PX4 keeps its default time-out for setpoints, however fast its clock runs."""
    messages = (*SUBSCRIBED_MESSAGES, "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK")
    with (
        patch("mts_aco_planner.vehicle.link.SUBSCRIBED_MESSAGES", messages),
        Sitl(build, HOME, speed, {"COM_OF_LOSS_T": 1.0, **(parameters or {})}) as sitl,
        closing(Link(sitl.url, sitl.system_id, lambda: sitl.seconds)) as link,
    ):
        yield Px4Flight(sitl, link, **options)


def polygon(kind, points):
    return tuple(FenceItem(kind, len(points), *to_earth(ANCHOR, x, y)) for x, y in points)


def circle(kind, centre, radius):
    return (FenceItem(kind, radius, *to_earth(ANCHOR, *centre)),)


def reposition(x, y, speed):
    """The command with which paths could be flown in Hold mode."""
    latitude, longitude = to_earth(ANCHOR, x, y)
    place = {"x": round(latitude * 1e7), "y": round(longitude * 1e7), "z": GROUND + ALTITUDE}
    params = {"param1": float(speed), "param2": 0.0, "param3": 0.0, "param4": math.nan}
    return Message("COMMAND_INT", {"command": int(CommandId.REPOSITION), **params, **place})


STOP = px4.command(CommandId.REPOSITION, -1, 0, 0, *[math.nan] * 4)


def climb(flight):
    """From arming to 29 m."""
    sequence = flight.supervisor.take_off()
    flight.until(lambda: flight.telemetry.armed)
    start = flight.now
    flight.succeed(sequence)
    flight.until(lambda: flight.supervisor.phase is Phase.SEARCHING)
    flight.fly(3)
    return flight.track_since(start)


def route(flight, speed=10.0):
    """ROUTE, sent anew each second."""
    trajectory = fly(ROUTE, Aircraft(speed))
    start = flight.now
    while flight.now < start + trajectory.seconds - 1:
        flight.follow_route(trajectory, start)
        flight.fly(1)
    flight.fly(4)
    return flight.track_since(start)


def steps(flight):
    """CELLS, sent once."""
    start = flight.follow(CELLS)
    flight.until(lambda: not flight.supervisor.following)
    flight.fly(3)
    return flight.track_since(start)


def hold(flight):
    """The service `hold` at 8 m/s."""
    _speed_up(flight)
    start = flight.now
    flight.succeed(flight.supervisor.hold())
    flight.fly(10)
    return flight.track_since(start)


def silence(flight):
    """The supervisor dies at 8 m/s."""
    _speed_up(flight)
    flight.alive = False
    start = flight.now
    flight.fly(12)
    return flight.track_since(start)


def repositions(flight):
    """The first ten of CELLS in Hold mode: one reposition each, and the next within 2 m."""
    flight.succeed(flight.supervisor.hold())
    start = flight.now
    for cell in CELLS[1:11]:
        flight.transmit(reposition(*cell, speed=12))
        flight.until(lambda cell=cell: math.dist(flight.telemetry.position[:2], cell) < 2)
    flight.fly(3)
    return flight.track_since(start)


def repeated_stop(flight):
    """A stop from 8 m/s in Hold mode that is sent again four times a second."""
    flight.succeed(flight.supervisor.hold())
    flight.transmit(reposition(flight.here[0] + 300, flight.here[1], speed=8))
    flight.fly(12)
    start = flight.now
    for _ in range(48):
        flight.transmit(STOP)
        flight.fly(0.25)
    return flight.track_since(start)


def landing(flight):
    """The service `return` from 100 m away, until the vehicle stands."""
    flight.follow([flight.here[:2], np.add(START, (100, 0))], step=20)
    flight.fly(23)
    start = flight.now
    flight.succeed(flight.supervisor.return_home())
    flight.until(lambda: flight.supervisor.phase is Phase.STANDBY)
    return flight.track_since(start)


def go_to_start(flight):
    if not flight.alive:
        flight.restart()
    if flight.supervisor.phase is not Phase.SEARCHING:
        flight.succeed(flight.supervisor.resume())
    flight.follow([flight.here[:2], START], step=4 + math.dist(flight.here[:2], START) / 8)
    flight.until(lambda: not flight.supervisor.following)
    flight.fly(5)


def _speed_up(flight):
    x, y, _ = flight.here
    flight.follow_route(fly(np.array([(x, y), (x + 300, y)]), Aircraft(8.0)), flight.now)
    flight.fly(12)


def seconds_to_end(track, within=1.0):
    """When the vehicle comes within that many metres of where the track ends, and stays there."""
    is_away = np.linalg.norm(track[:, 1:] - track[-1, 1:], axis=1) > within
    return track[np.flatnonzero(is_away)[-1] + 1, 0]


def stopping_distance(track):
    return np.linalg.norm(track[:, 1:3] - track[0, 1:3], axis=1).max()
