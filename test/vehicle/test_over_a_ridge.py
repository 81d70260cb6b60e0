"""A stand-in that takes off above the anchor's ground, and whose altimeter has another datum than the terrain."""

import numpy as np
import pytest
import ridge
from vehicle_flights import ANCHOR, GROUND, START, StandInFlight

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Aircraft, Grid, Terrain
from mts_aco_planner.model.earth import to_earth
from mts_aco_planner.model.flight.following import fly_over
from mts_aco_planner.model.flight.ground import Ground
from mts_aco_planner.model.flight.tracking import DueWaypoint
from mts_aco_planner.replanning.routes.progress import RouteProgress
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.faults import faults_of
from mts_aco_planner.vehicle.limits import Envelope
from mts_aco_planner.vehicle.px4 import Message
from mts_aco_planner.vehicle.supervisor import Supervisor
from mts_aco_planner.vehicle.telemetry import Telemetry

AT_START = float(ridge.elevation(START))
ZERO = AT_START - 300
AIRCRAFT = Aircraft(10, altitude=40, ceiling=60)
ENVELOPE = {"altitude": 40.0, "max_altitude": 60.0, "climb_rate": 3.0, "relief": Ground(ridge.TERRAIN, ZERO)}


def on_the_ridge(**options):
    def slope(east, north):
        return float(ridge.elevation(np.add(START, (east, north)))) - AT_START

    return StandInFlight(slope=slope, **ENVELOPE | options)


def true_heights(track):
    return track[:, 3] + AT_START - ridge.elevation(track[:, 1:3])


def test_a_route_over_a_ridge_is_flown_on_time_and_at_its_height():
    flight = on_the_ridge().take_off()
    assert flight.here[2] == pytest.approx(40, abs=1)
    assert flight.telemetry.position[2] == pytest.approx(340, abs=1)

    corners = np.array([START, (380, 40), (380, 120)])
    route = RouteProgress(fly_over(ridge.TERRAIN, Grid(1, 1), corners, AIRCRAFT, 0.0, 0.0, None), flight.now)
    lateness = []
    while flight.now < route.begins + route.flight.seconds - 2:
        points, dues, elevations = route.timetable(flight.now)
        path = [DueWaypoint((x, y, z), due) for (x, y), z, due in zip(points, elevations - ZERO, dues, strict=True)]
        flight.supervisor.follow(path, flight.now)
        flight.fly(2)
        lateness.append(flight.supervisor.lateness)
    flight.fly(3)
    heights = true_heights(flight.track_since(route.begins))
    assert 32 < heights.min() <= heights.max() < 58
    assert max(lateness) < 1
    assert flight.here[:2] == pytest.approx(corners[-1], abs=1)
    assert "set RTL_RETURN_ALT to 90 m" in faults_of(flight.supervisor)["return"]

    flight.follow([flight.here[:2], (60, 120)], z=flight.telemetry.position[2], step=40)
    assert "m above the ground, outside the altitude band" in flight.supervisor.path_fault

    flight.succeed(flight.supervisor.hold())
    flight.airframe.position[2] += 15
    flight.succeed(flight.supervisor.resume())
    flight.until(lambda: flight.supervisor.phase is Phase.SEARCHING)
    assert true_heights(flight.track_since(flight.now - 0.1))[-1] == pytest.approx(40, abs=3)


def test_no_take_off_with_a_wrong_ground_altitude_or_in_a_hole():
    with pytest.raises(InputError, match="stands 25 m below the terrain"):
        on_the_ridge(ground=GROUND - 275).supervisor.take_off()
    elevations = np.where(np.hypot(ridge.EAST - START[0], ridge.NORTH - START[1]) < 20, np.nan, ridge.ELEVATIONS)
    with pytest.raises(InputError, match="no elevation at the take-off point"):
        on_the_ridge(relief=Ground(Terrain.on_grid(ridge.PIXELS, elevations), ZERO)).supervisor.take_off()


def restart_without(flight, message):
    """The new node has not heard that `message` yet."""
    flight.muted = {message}
    flight.telemetry = Telemetry(ANCHOR, 2.0, None, ENVELOPE["relief"])
    flight.supervisor = Supervisor(flight.transmit, flight.telemetry, Envelope(altitude=40.0))
    flight.fly(3)


def test_a_node_that_is_restarted_in_the_air_waits_for_a_fix_and_does_not_trust_a_moved_home():
    flight = on_the_ridge().take_off()
    flight.follow([START, (1e200, 1e200)], z=340)
    assert "outside radius" in flight.supervisor.path_fault
    flight.succeed(flight.supervisor.hold())
    restart_without(flight, "GLOBAL_POSITION_INT")
    assert not faults_of(flight.supervisor)["return"]

    restart_without(flight, "HOME_POSITION")
    latitude, longitude = to_earth(ANCHOR, 220, 10)  # On the crest, with the altitude of the take-off.
    moved = {"latitude": latitude * 1e7, "longitude": longitude * 1e7, "altitude": GROUND * 1e3}
    flight.inbox.append(Message("HOME_POSITION", moved))
    flight.fly(3)
    with pytest.raises(InputError, match="if home was moved in flight"):
        flight.supervisor.resume()

    flight.muted = set()
    flight.restart()
    flight.succeed(flight.supervisor.resume())
