"""Flies one route by offboard setpoints and by missions, for the table in docs/px4.md.

PYTHONPATH=test/support python test/px4/compare_modes.py PX4_FOLDER
"""

import math
import sys
from collections import Counter

import numpy as np
import shapely
import vehicle_flights as flights
from vehicle_flights import ALTITUDE, ANCHOR, GROUND, ROUTE

from mts_aco_planner.model.earth import to_earth
from mts_aco_planner.model.flight.aircraft import Aircraft
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.vehicle import px4

SPEED = 10.0
WAYPOINT, CHANGE_SPEED, NO_POSITION = 16, 178, 2


def mission(points):
    items = [{"command": CHANGE_SPEED, "frame": NO_POSITION, "param1": 1.0, "param2": SPEED, "param3": -1.0}]
    for x, y in points:
        latitude, longitude = to_earth(ANCHOR, x, y)
        place = {"x": round(latitude * 1e7), "y": round(longitude * 1e7), "z": GROUND + ALTITUDE}
        items.append({"command": WAYPOINT, "frame": px4.FRAME_GLOBAL_INT, "param2": 2.0, "param4": math.nan, **place})
    return items


def fly_missions(flight, period):
    """The waypoints that are left are uploaded again `period` seconds after each upload.

    No upload begins near a waypoint, because the vehicle could pass it meanwhile, and would then be sent back.
    """
    flight.succeed(flight.supervisor.hold())
    flight.alive = False
    left = list(ROUTE[1:])
    flight.upload(mission(left))
    flight.fly(3)  # PX4 refuses Mission mode until it has checked the mission.
    flight.transmit(px4.set_mode(px4.Mode.MISSION))
    start = flight.now
    uploaded_at = flight.now
    while left:
        assert flight.now < start + flights.PATIENCE, f"the vehicle has not reached {left[0]}: {flight.warnings}"
        flight.fly(flights.TICK)
        if math.dist(flight.here[:2], left[0]) < 4:
            left.pop(0)
        elif flight.now > uploaded_at + period and math.dist(flight.here[:2], left[0]) > 15:
            flight.upload(mission(left))
            uploaded_at = flight.now
    flight.fly(6)
    return flight.track_since(start)


def report(name, track, warnings):
    trajectory = fly(ROUTE, Aircraft(SPEED))
    flown = track[:, 1:3]
    passed_at = [track[np.linalg.norm(flown - corner, axis=1).argmin(), 0] for corner in ROUTE[1:-1]]
    print(
        f"{name}: {flights.seconds_to_end(track):.1f} s for {trajectory.seconds:.1f} s;",
        f"at most {np.abs(passed_at - trajectory.arrivals[1:-1]).max():.1f} s off a due time,",
        f"{np.linalg.norm(flown - trajectory.place_at(track[:, 0]), axis=1).max():.1f} m from the planned place,",
        f"{shapely.distance(shapely.points(flown), shapely.LineString(ROUTE)).max():.1f} m off the track;",
        dict(Counter(warnings)),
        flush=True,
    )


def main(build):
    ways = {
        "setpoints, new path each second": flights.route,
        "mission, uploaded once": lambda flight: fly_missions(flight, math.inf),
        "mission, uploaded again after each second": lambda flight: fly_missions(flight, 1.0),
    }
    for name, fly_route in ways.items():
        with flights.px4_flight(build, speed=4) as flight:
            report(name, fly_route(flight.take_off()), flight.warnings)


if __name__ == "__main__":
    main(sys.argv[1])
