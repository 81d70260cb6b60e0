"""Whether zones cut a UAV off from its home. Unlike a search for the way itself, this is cheap on any grid."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...model import Grid
from ...model.airspace import Airspace
from ...model.arrays import Ints
from ...model.flight.in_flight import Point


def has_way_home(grid: Grid, airspace: Airspace, position: Point, home: Point) -> bool:
    """A UAV in a closed cell counts as having one, so that it is first led out."""
    if airspace.closed is None:
        return True
    places = grid.from_map_frame(np.array([position, home])) @ [1, 1j]
    own, of_home = _regions(airspace).take(grid.indices_at(places))
    return bool(own in (0, of_home))


@lru_cache(maxsize=1)
def _regions(airspace: Airspace) -> Ints:
    """Open cells that are joined have the same number. Closed cells have 0."""
    from scipy.ndimage import label

    assert airspace.closed is not None
    return label(~airspace.closed)[0]
