"""`is_clear`, against Shapely."""

import numpy as np
import pytest
import shapely

from mts_aco_planner.model.flight.clearance import closed_counts, is_clear


def random_leg(random, kind):
    start, end = random.uniform(-3, 15, (2, 2)) @ [1, 1j]
    return {
        "any": (start, end),
        "point": (start, start),
        "level": (start, complex(end.real, start.imag)),
        "almost level": (start, complex(end.real, start.imag + random.normal() * 10 ** random.uniform(-13, -2))),
        "upright": (start, complex(start.real, end.imag)),
        "on the lattice": (np.round(2 * start) / 2, np.round(2 * end) / 2),
    }[kind]


@pytest.mark.parametrize("kind", ["any", "point", "level", "almost level", "upright", "on the lattice"])
def test_a_leg_is_clear_up_to_its_distance_from_the_closed_cells(kind):
    random = np.random.default_rng(0)
    for _ in range(20):
        closed = random.random((9, 12)) < 0.04
        closed[random.integers(9), random.integers(12)] = True
        y, x = np.nonzero(closed)
        cells = shapely.box(x, y, x + 1, y + 1)
        counts = closed_counts(closed)
        for _ in range(20):
            start, end = random_leg(random, kind)
            distance = shapely.LineString([(start.real, start.imag), (end.real, end.imag)]).distance(cells).min()
            assert not is_clear(counts, start, end, distance + 1e-4)
            assert distance < 1e-3 or is_clear(counts, start, end, distance - 1e-4)


def test_every_leg_is_clear_without_zones():
    assert is_clear(closed_counts(None), -5 - 5j, 5 + 5j, 3.0)
