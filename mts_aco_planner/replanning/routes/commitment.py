"""The part of its flight that a UAV will fly whatever is planned now.

That is what it flies until the new route arrives, and then the way that it needs to stop. So any route may follow.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.aircraft import ACCELERATION, Aircraft
from ...model.flight.clearance import MARGIN
from ...model.flight.in_flight import SAME_WAYPOINT
from ...model.flight.pacing import MAX_ACCELERATION
from ...model.flight.trajectory import Trajectory, fly
from .heights import FlightUnderway

AT_REST = 1.0
"""In metres a second. A slower UAV that follows no route counts as standing still."""

EXIT_CELLS = 4096
"""A way out of a zone leads to one of this many nearest open cells."""


class Commitment(NamedTuple):
    points: Floats
    """In the map frame. The first is where the UAV is."""
    speed: float
    wait: float
    rest: Floats
    """The waypoints of the old route that come after `points`."""
    heights: FlightUnderway | None = None
    """Over terrain, the flight whose heights it is following."""


def on_route(problem: Problem, uav: Uav, flight: Trajectory, second: float, lead: float) -> Commitment:
    """For a UAV that has reached `second` of its `flight`, and gets its new route in `lead` seconds."""
    flown = float(flight.distance_at(second))
    speed = float(flight.speed_at(second))
    until_sent = float(flight.distance_at(second + lead))
    stopped = until_sent + float(flight.speed_at(second + lead)) ** 2 / (2 * ACCELERATION)
    # A new zone or the edge of the map may lie ahead. The UAV is then committed to less, as far as it can be.
    for metres in (_without_short_legs(flight, flown, stopped, problem.aircraft_of(uav)), stopped):
        if _is_clear(problem, uav, _stretch(flight, flown, metres)):
            break
    else:
        metres = flown + speed**2 / (2 * MAX_ACCELERATION)  # Before a new zone, a UAV brakes as hard as it can.
    wait = lead if until_sent == flown else max(flight.departure - second, 0.0)
    points = _with_exit(problem, uav, _stretch(flight, flown, metres))
    heights = FlightUnderway(flight, flown) if flight.profile else None
    return Commitment(points, speed, wait, flight.points[flight.distances > metres], heights)


def off_route(problem: Problem, uav: Uav, position: Floats, velocity: Floats, lead: float) -> Commitment:
    """For a UAV that follows no route. It is taken to fly straight on."""
    aircraft = problem.aircraft_of(uav)
    speed = min(math.hypot(*velocity), aircraft.speed)
    metres = speed * lead + speed**2 / (2 * ACCELERATION) if speed > AT_REST else 0.0
    ahead = position + metres * velocity / max(math.hypot(*velocity), AT_REST)
    straight = on_route(problem, uav, fly(np.array([position, ahead]), aircraft, speed), 0.0, lead)
    return straight._replace(rest=np.empty((0, 2)))


def _without_short_legs(flight: Trajectory, flown: float, metres: float, aircraft: Aircraft) -> float:
    """`metres` or a little more. A waypoint near the end of the commitment would make a short leg, which is slow."""
    distances = (flight.profile or flight).distances
    leg = np.searchsorted(distances, metres)
    if metres <= flown or leg == len(distances):
        return metres
    begin, end = distances[leg - 1 : leg + 1]
    if begin > flown:
        metres = max(metres, begin + aircraft.stopping_distance)
    return float(end) if end - metres < aircraft.stopping_distance else metres


def _stretch(flight: Trajectory, first: float, last: float) -> Floats:
    """The waypoints from `first` to `last` metres along a flight."""
    if last <= first or first >= flight.metres:
        return flight.place_after([first])
    corners = flight.distances[(flight.distances > first) & (flight.distances < min(last, flight.metres))]
    return flight.place_after([first, *corners, last])


def _is_clear(problem: Problem, uav: Uav, points: Floats) -> bool:
    clearance = problem.aircraft_of(uav).acceptance_radius
    points = problem.grid.from_map_frame(points)
    ends_on_the_map = math.dist(points[-1], np.clip(points[-1], 0, problem.grid.size)) < SAME_WAYPOINT
    return ends_on_the_map and all(problem.is_clear(*leg, clearance) for leg in pairwise(points))


def _with_exit(problem: Problem, uav: Uav, points: Floats) -> Floats:
    """`points`, and then the shortest way out if they end in a zone or off the map."""
    grid = problem.grid
    end = grid.from_map_frame(points[-1])
    goal = np.clip(end, 0, grid.size)
    clearance = problem.aircraft_of(uav).acceptance_radius
    if not problem.is_clear(goal, goal, clearance):
        goal = _nearest_clear_place(problem, end, clearance + MARGIN)
    if math.dist(goal, end) < SAME_WAYPOINT:
        return points
    return np.vstack([points, grid.to_map_frame(goal)])


def _nearest_clear_place(problem: Problem, place: Floats, clearance: float) -> Floats:
    """The centre of an open cell. If none nearby has the `clearance`, it is the nearest all the same."""
    assert problem.no_fly is not None
    centres = (np.argwhere(~problem.no_fly)[:, ::-1] + 0.5) * problem.grid.resolution
    distances = np.hypot(*(centres - place).T)
    near = np.argpartition(distances, min(EXIT_CELLS, len(distances) - 1))[:EXIT_CELLS]
    nearest = centres[near[distances[near].argsort()]]
    return next((centre for centre in nearest if problem.is_clear(centre, centre, clearance)), nearest[0])
