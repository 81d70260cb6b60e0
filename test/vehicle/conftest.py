from copy import deepcopy

import pytest
from vehicle_flights import EAST, StandInFlight


@pytest.fixture(scope="session")
def airborne():
    return StandInFlight().take_off()


@pytest.fixture
def flight(airborne):
    """A stand-in that has taken off, and waits for a path."""
    return deepcopy(airborne)


@pytest.fixture
def underway(flight):
    flight.follow(EAST)
    flight.fly(6)
    return flight
