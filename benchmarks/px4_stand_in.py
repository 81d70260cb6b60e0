"""For px4.py: mavlink_node flies fixed routes, and is then told to hold at cruise speed."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import Path as PathMessage
from px4_fleet import SCENARIO, say, true_positions
from std_srvs.srv import Trigger

from mts_aco_planner.model import Aircraft
from mts_aco_planner.model.arrays import Floats
from mts_aco_planner.model.flight.aircraft import ALTITUDE
from mts_aco_planner.model.flight.trajectory import Trajectory, fly
from mts_aco_planner.ros.bringup.node_specs import flight
from mts_aco_planner.ros.common.conversions import to_path
from mts_aco_planner.ros.common.qos import LATCHED
from mts_aco_planner.ros.tools.demo_vehicles import SimulatedVehicles, simulated_vehicles
from mts_aco_planner.ros.tools.ground_station import GroundStation, ground_station

SPEEDS = 5.0, 8.0, 12.0  # One vehicle flies at each.
ROUTE = np.array([(0, 0), (0, 9), (3, 9), (3, 3), (8, 6), (12, 7), (14, 11)])  # in seconds at cruise speed
STRAIGHT = np.array([(0, 0), (-30, 0)])
ARRIVED = 2.0  # metres from the last waypoint
CRUISE_AFTER = 14.0  # seconds on the straight, by when the fastest vehicle cruises
STOP_SECONDS = 12.0
SAMPLE_SECONDS = 0.05
GIVE_UP = 120.0  # seconds


class FlownRoute(NamedTuple):
    speed: float
    seconds: float
    """From the path's first due time until the vehicle is at the last waypoint."""
    stop: float
    """The farthest that the vehicle gets after the call of `hold`, in metres."""


def fly_routes(build: Path | None) -> list[FlownRoute]:
    """Fly PX4, or else stand-ins."""
    with simulated_vehicles(SCENARIO, build) as vehicles:
        nodes = flight(SCENARIO.name, vehicles.fleet, use_sim_time=True)
        unlimited = [replace(node, defaults={}) for node in nodes if node.executable == "mavlink_node"]
        with ground_station(vehicles, unlimited, say) as station:
            topics = [f"{name}/path" for name in SCENARIO.names]
            publishers = [station.node.create_publisher(PathMessage, topic, LATCHED) for topic in topics]
            station.take_off()
            station.wait_for_climb()
            station.wait(3)
            seconds = _route_seconds(station, vehicles, _send(station, vehicles, publishers, ROUTE))
            station.wait(3)
            _send(station, vehicles, publishers, STRAIGHT)
            station.wait(CRUISE_AFTER)
            stops = _stopping_distances(station, vehicles)
    return [FlownRoute(*figures) for figures in zip(SPEEDS, seconds, stops, strict=True)]


def _send(
    station: GroundStation, vehicles: SimulatedVehicles, publishers: list[Any], shape: Floats
) -> list[Trajectory]:
    """Send each vehicle a route of this `shape`, which begins here and now."""
    starts = true_positions(vehicles)
    routes = [fly(start + shape * speed, Aircraft(speed)) for start, speed in zip(starts, SPEEDS, strict=True)]
    for publisher, route in zip(publishers, routes, strict=True):
        waypoints = [(x, y, ALTITUDE) for x, y in route.points.tolist()]
        publisher.publish(to_path(waypoints, "map", (station.now + route.arrivals).tolist()))
    return routes


def _route_seconds(station: GroundStation, vehicles: SimulatedVehicles, routes: list[Trajectory]) -> list[float]:
    began = station.now
    ends = np.array([route.points[-1] for route in routes])
    seconds = np.full(len(routes), math.nan)
    while np.isnan(seconds).any() and station.now - began < GIVE_UP:
        station.wait(SAMPLE_SECONDS)
        has_arrived = np.hypot(*(true_positions(vehicles) - ends).T) < ARRIVED
        seconds[has_arrived & np.isnan(seconds)] = station.now - began
    return seconds.tolist()


def _stopping_distances(station: GroundStation, vehicles: SimulatedVehicles) -> list[float]:
    clients = [station.node.create_client(Trigger, f"{name}/hold") for name in vehicles.fleet.names]
    station.wait(GIVE_UP, until=lambda: all(client.service_is_ready() for client in clients))
    held_at = true_positions(vehicles)
    for client in clients:
        client.call_async(Trigger.Request())
    farthest = np.zeros(len(held_at))
    end = station.now + STOP_SECONDS
    while station.now < end:
        farthest = np.maximum(farthest, np.hypot(*(true_positions(vehicles) - held_at).T))
        station.wait(SAMPLE_SECONDS)
    return farthest.tolist()
