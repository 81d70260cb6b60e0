import pytest
from vehicle_flights import EAST, StandInFlight


@pytest.fixture
def flight():
    """A stand-in that has taken off, and waits for a path."""
    return StandInFlight().take_off()


@pytest.fixture
def underway(flight):
    flight.follow(EAST)
    flight.fly(6)
    return flight
