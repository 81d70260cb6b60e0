"""For px4.py: a fleet under planner_node, and the share of the belief that its true tracks clear."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from nav_msgs.msg import Path as PathMessage

from mts_aco_planner import load_scenario
from mts_aco_planner.model.arrays import Floats
from mts_aco_planner.model.earth import to_map
from mts_aco_planner.model.flight.trajectory import fly_legs
from mts_aco_planner.ros.bringup.node_specs import flight
from mts_aco_planner.ros.common.conversions import to_seconds
from mts_aco_planner.ros.common.qos import latched
from mts_aco_planner.ros.tools.demo_vehicles import SimulatedVehicles, simulated_vehicles
from mts_aco_planner.ros.tools.ground_station import GroundStation, ground_station
from mts_aco_planner.solvers import prepare

SCENARIO = load_scenario("park")
SHARES = 0.5, 0.8
SAMPLE_SECONDS = 0.1
POINTS_PER_CELL = 10  # along each side
GIVE_UP = 400.0  # seconds of search

say = partial(print, file=sys.stderr)


class FleetFlight(NamedTuple):
    solver: str
    promised: dict[float, float]
    """For each of the SHARES, the seconds from the start of the first plan. NaN means never."""
    flown: dict[float, float]
    zone_distance: float
    separation: float
    warnings: list[str]
    pace: float
    """PX4's seconds in a wall second."""


class SwathCount:
    """Clears the belief within the sensor's radius of each position. It uses nothing of the planner's swath model."""

    def __init__(self) -> None:
        self.cleared_at = dict.fromkeys(SHARES, math.nan)
        self._mass = np.kron(SCENARIO.belief, np.ones((POINTS_PER_CELL, POINTS_PER_CELL))) / POINTS_PER_CELL**2
        self._cleared = 0.0
        grid = SCENARIO.grid
        spacing = grid.resolution / POINTS_PER_CELL
        self._x = grid.origin[0] + (np.arange(self._mass.shape[1]) + 0.5) * spacing
        self._y = grid.origin[1] + (np.arange(self._mass.shape[0]) + 0.5) * spacing

    @property
    def is_done(self) -> bool:
        return self._cleared >= max(SHARES)

    def look(self, seconds: float, positions: Iterable[Floats]) -> None:
        radius = SCENARIO.sensor.radius
        for x, y in positions:
            columns = slice(*np.searchsorted(self._x, [x - radius, x + radius]))
            rows = slice(*np.searchsorted(self._y, [y - radius, y + radius]))
            is_seen = np.hypot(self._x[columns] - x, self._y[rows, None] - y) <= radius
            self._cleared += self._mass[rows, columns][is_seen].sum()
            self._mass[rows, columns][is_seen] = 0
        for share, cleared_at in self.cleared_at.items():
            if math.isnan(cleared_at) and self._cleared >= share:
                self.cleared_at[share] = seconds


def fly_fleet(build: Path | None, solver: str) -> FleetFlight:
    """Fly PX4, or else stand-ins. There is no target, so no find ends the search."""
    prepare(solver, timed=True)
    with simulated_vehicles(SCENARIO, build) as vehicles:
        nodes = flight(SCENARIO.name, vehicles.fleet, use_sim_time=True, start_paused=True, solver=solver)
        with ground_station(vehicles, nodes, say) as station:
            station.wait_for_planner()
            station.take_off()
            station.wait_for_climb()
            first_plan = _resume(station)
            began = min(dues[0] for _, dues in first_plan)
            began_on_wall = time.monotonic()
            flown, tracks = _follow(station, vehicles, began)
            pace = (station.now - began) / (time.monotonic() - began_on_wall)
            warnings = vehicles.warnings
    pairs = combinations(tracks.swapaxes(0, 1), 2)
    separation = min(np.hypot(*(one - other).T).min() for one, other in pairs)
    return FleetFlight(solver, _promise(first_plan, began), flown, _zone_distance(tracks), separation, warnings, pace)


def true_positions(vehicles: SimulatedVehicles) -> Floats:
    """In the map frame, as `[vehicle, axis]`."""
    places = map(vehicles.true_place, vehicles.fleet.names)
    return np.array([to_map(vehicles.fleet.anchor, place.latitude, place.longitude) for place in places])


def _resume(station: GroundStation) -> list[tuple[Floats, Floats]]:
    """Resume the planner, and return the waypoints and the due times of each UAV's first path."""
    first: dict[str, PathMessage] = {}
    resumed_at = station.now

    def on_path(name: str, path: PathMessage) -> None:
        if path.poses and to_seconds(path.poses[-1].header.stamp) > resumed_at:
            first.setdefault(name, path)

    for name in SCENARIO.names:
        station.node.create_subscription(PathMessage, f"{name}/path", partial(on_path, name), latched(10))
    station.wait(2)  # The vehicles settle, and the subscriptions connect.
    assert not first, "a paused planner has sent a path"
    station.call("planner_node/resume")
    station.wait(GIVE_UP, until=lambda: len(first) == len(SCENARIO.names))
    return [
        (
            np.array([(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]),
            np.array([to_seconds(pose.header.stamp) for pose in path.poses]),
        )
        for path in first.values()
    ]


def _follow(station: GroundStation, vehicles: SimulatedVehicles, began: float) -> tuple[dict[float, float], Floats]:
    """When each share was cleared, and the true tracks as `[sample, vehicle, axis]`."""
    count = SwathCount()
    tracks = []
    while not count.is_done and station.now - began < GIVE_UP:
        tracks.append(true_positions(vehicles))
        count.look(station.now - began, tracks[-1])
        station.wait(SAMPLE_SECONDS)
    return count.cleared_at, np.array(tracks)


def _promise(paths: list[tuple[Floats, Floats]], began: float) -> dict[float, float]:
    """The flight model fills in the motion between two waypoints, which are reached at their due times."""
    times = np.arange(0, max(dues[-1] for _, dues in paths) - began, SAMPLE_SECONDS)
    tracks = []
    for points, dues in paths:
        is_new = np.append(True, np.hypot(*np.diff(points, axis=0).T) > 0)
        model = fly_legs(points[is_new], SCENARIO.aircraft.speed, SCENARIO.aircraft.acceptance_radius)
        tracks.append(model.place_at(np.interp(times, dues[is_new] - began, model.arrivals)))
    count = SwathCount()
    for seconds, positions in zip(times, np.stack(tracks, axis=1), strict=True):
        count.look(seconds, positions)
    return count.cleared_at


def _zone_distance(tracks: Floats) -> float:
    """The least distance from any position to a closed cell."""
    assert SCENARIO.no_fly is not None
    grid = SCENARIO.grid
    centres = np.array([grid.centre((x, y)) for y, x in np.argwhere(SCENARIO.no_fly)])
    gaps = np.maximum(np.abs(tracks.reshape(-1, 1, 2) - centres) - grid.resolution / 2, 0)
    return float(np.hypot(*gaps.T).min())
