"""The fleet's radius, PX4's geofence and the battery's reserve."""

import math

import numpy as np
import pytest
from vehicle_flights import ANCHOR, EAST, START, StandInFlight, circle, polygon

from mts_aco_planner.errors import InputError
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.faults import faults_of
from mts_aco_planner.vehicle.fence import FlightArea, Geofence
from mts_aco_planner.vehicle.px4 import CommandId, Message, Mode

SQUARE = [(-50, -50), (200, -50), (200, 100), (-50, 100)]
BETWEEN_WAYPOINTS = [(198, 0), (202, 0), (202, 20), (198, 20)]


@pytest.mark.parametrize(
    ("fence", "parameters", "words"),
    [
        (polygon(CommandId.INCLUSION_VERTEX, SQUARE), {}, "shape 1, an inclusion polygon"),
        (polygon(CommandId.EXCLUSION_VERTEX, BETWEEN_WAYPOINTS), {}, "shape 1, an exclusion polygon"),
        (circle(CommandId.INCLUSION_CIRCLE, START, 170), {}, "shape 1, an inclusion circle"),
        (
            circle(CommandId.INCLUSION_CIRCLE, START, 400) + circle(CommandId.EXCLUSION_CIRCLE, (200, 12), 3),
            {},
            "shape 2, an exclusion circle",
        ),
        ((), {"GF_MAX_HOR_DIST": 170.0}, "GF_MAX_HOR_DIST is 170 m"),
        ((), {"GF_MAX_VER_DIST": 30.5}, "GF_MAX_VER_DIST"),
    ],
)
def test_a_geofence_that_is_set_in_flight_stops_a_path_that_breaks_it_and_is_named(underway, fence, parameters, words):
    underway.airframe.fence = fence
    underway.airframe.parameters |= parameters
    underway.fly(15)
    assert "PX4's geofence" in underway.supervisor.path_fault
    assert words in underway.supervisor.path_fault
    underway.follow([underway.here[:2], EAST[-1]], step=30)
    assert words in underway.supervisor.path_fault
    assert underway.stays_put()
    assert underway.warnings == []


def test_the_geofence_is_read_through_a_poor_link():
    flight = StandInFlight(loss=0.3)
    flight.airframe.fence = polygon(CommandId.INCLUSION_VERTEX, np.add(SQUARE, (100, 0)))
    flight.until(lambda: flight.supervisor.limits.area.broken_at((*START, 0)))
    flight.until(lambda: flight.telemetry.linked)
    with pytest.raises(InputError, match="the take-off point is beyond PX4's geofence"):
        flight.supervisor.take_off()


@pytest.mark.parametrize("silence", [2, math.inf])
def test_a_take_off_waits_a_while_for_the_parameters(silence):
    flight = StandInFlight()
    flight.airframe.parameters["COM_OBL_RC_ACT"] = 6
    flight.supervisor.limits.parameters.values.clear()
    flight.muted.add("PARAM_VALUE")
    sequence = flight.supervisor.take_off()
    if silence < math.inf:
        flight.fly(silence)
        flight.muted.clear()
        assert "flight termination" in flight.finish(sequence)[1]
        assert px4.ARM not in flight.commands
    else:
        flight.succeed(sequence)


def test_the_mask_is_open_only_well_inside_every_limit():
    fence = polygon(CommandId.INCLUSION_VERTEX, SQUARE) + circle(CommandId.EXCLUSION_CIRCLE, (60, 50), 10)
    grid, closed = FlightArea(ANCHOR, 150, Geofence(fence)).mask()

    def is_open(x, y):
        column, row = grid.cell_at(x, y)
        return not closed[row, column]

    assert all(is_open(*point) for point in [(0, 0), (140, 0), (0, 92), (60, 32), (-42, -42)])
    assert not any(is_open(*point) for point in [(146, 0), (0, 96), (60, 36), (-46, 0), (140, 80)])
    nowhere = Geofence(circle(CommandId.INCLUSION_CIRCLE, (900, 0), 10))
    assert FlightArea(ANCHOR, 150, nowhere).mask()[1].all()


def test_a_vehicle_just_outside_the_radius_may_fly_in_but_not_further_out(flight):
    flight.airframe.switch(Mode.POSITION)
    flight.airframe.position[0] = 490
    flight.airframe.switch(Mode.HOLD)
    flight.fly(2)
    flight.succeed(flight.supervisor.resume())
    for path in ([(520, 10), (540, 10), (480, 10)], [(520, 10), (510, 10)]):
        flight.follow(path)
        assert "outside radius 500 m" in flight.supervisor.path_fault
    flight.follow([(530, 10), (510, 10), (510, 10), (490, 10), (490, 10)])
    flight.until(lambda: flight.here[0] < 492)


def test_the_weakest_pack_decides_until_it_is_taken_out(flight):
    for pack, percent in enumerate([90, 40, -1]):
        flight.inbox.append(Message("BATTERY_STATUS", {"id": pack, "battery_remaining": percent}))
    flight.fly(2)
    assert flight.telemetry.charge == 0.4
    flight.fly(10)
    assert flight.telemetry.charge > 0.9


@pytest.mark.parametrize("doing", ["waiting", "held", "searching", "searching towards home"])
def test_at_the_reserve_it_lands_at_home_without_a_planner_and_flies_again_after_a_swap(underway, doing):
    if doing == "waiting":
        underway.follow([])
    elif doing == "held":
        underway.succeed(underway.supervisor.hold())
    elif doing == "searching towards home":
        underway.follow([*EAST[1:], *EAST[-2::-1]])
    underway.airframe.charge = 0.2
    underway.fly(11)
    assert underway.airframe.mode == Mode.RETURN
    assert "reserve" in faults_of(underway.supervisor)["battery"]
    underway.until(lambda: underway.supervisor.phase is Phase.STANDBY)
    assert math.dist(underway.here, (*START, 0)) < 1
    with pytest.raises(InputError, match="swap it"):
        underway.supervisor.take_off()
    underway.airframe.charge = 1.0
    underway.fly(2)
    underway.succeed(underway.supervisor.take_off())


def test_at_the_reserve_the_planners_way_home_is_flown_and_then_it_lands(underway):
    underway.fly(15)
    underway.airframe.charge = 0.2
    underway.fly(3)
    underway.follow([underway.here[:2], (150, 70), (30, 70), START], step=20)
    underway.until(lambda: underway.airframe.mode == Mode.RETURN)
    assert underway.track_since(underway.now - 60)[:, 2].max() > 68
    assert math.dist(underway.here[:2], START) < 1


def test_the_reserve_never_takes_the_vehicle_from_the_pilot(underway):
    underway.airframe.switch(Mode.POSITION)
    underway.airframe.charge = 0.05
    underway.fly(15)
    assert underway.airframe.mode == Mode.POSITION
