"""The stand-in against flights of real PX4, which test/px4/record.py has recorded."""

import math
from pathlib import Path

import numpy as np
import pytest
import vehicle_flights as flights
from vehicle_flights import CELLS, START, STEP, StandInFlight, reposition, seconds_to_end, stopping_distance

from mts_aco_planner.vehicle.px4 import AckResult, Mode


def recorded(name):
    return np.loadtxt(Path(__file__).parent / "recordings" / f"{name}.csv", delimiter=",", skiprows=1)


def test_it_climbs_as_slowly_as_px4():
    assert seconds_to_end(flights.climb(StandInFlight())) == pytest.approx(seconds_to_end(recorded("climb")), rel=0.05)


@pytest.mark.parametrize("name", ["route", "steps", "landing"])
def test_it_takes_as_long_as_px4(flight, name):
    assert seconds_to_end(getattr(flights, name)(flight)) == pytest.approx(seconds_to_end(recorded(name)), rel=0.05)
    assert flight.warnings == []


@pytest.mark.parametrize("name", ["hold", "silence", "repeated_stop"])
def test_it_stops_as_px4_does(flight, name):
    distance = stopping_distance(getattr(flights, name)(flight))
    assert distance == pytest.approx(stopping_distance(recorded(name)), rel=0.25)


def test_repositions_fall_behind_a_path_and_draw_a_warning_each_as_on_px4(flight):
    seconds = seconds_to_end(flights.repositions(flight))
    assert seconds == pytest.approx(seconds_to_end(recorded("repositions")), rel=0.05)
    assert seconds > 10 * STEP + 10
    assert flight.warnings == ["command 192 unsupported"] * 10


def test_a_repeated_stop_runs_on_much_further_than_one(flight):
    once = stopping_distance(flights.hold(flight))
    assert stopping_distance(flights.repeated_stop(flight)) > 1.3 * once


def test_a_reposition_beyond_the_geofence_is_answered_like_any_other_but_not_flown(flight):
    flight.succeed(flight.supervisor.hold())
    flight.airframe.parameters["GF_MAX_HOR_DIST"] = 30.0
    for cell in (CELLS[1], CELLS[2]):
        flight.transmit(reposition(*cell, speed=5))
        assert flight.inbox[-1].fields["result"] == AckResult.UNSUPPORTED
        flight.fly(12)
    assert math.dist(flight.here[:2], CELLS[1]) < 1


def test_a_failsafe_holds_for_five_seconds_and_outlasts_its_cause(flight):
    airframe = flight.airframe
    airframe.has_sticks = True
    flight.fly(1)
    airframe.has_sticks = False
    flight.fly(1)
    airframe.has_sticks = True
    flight.transmit(reposition(START[0] + 50, START[1], speed=5))
    flight.fly(3.8)
    assert (airframe.mode, airframe.failsafe) == (Mode.HOLD, True)
    assert airframe.position[0] > 5  # PX4 flies a reposition even now.
    flight.fly(0.4)
    assert (airframe.mode, airframe.failsafe) == (Mode.RETURN, True)
    airframe.switch(Mode.POSITION)
    flight.fly(1)
    assert (airframe.mode, airframe.failsafe) == (Mode.POSITION, False)
