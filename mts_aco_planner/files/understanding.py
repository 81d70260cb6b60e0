"""What was understood from a scenario file: the problem, and the facts that a person should check before flying it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Grid, Problem
from ..model.flight.terrain import Terrain
from .documents import Keys
from .maps.description import describe
from .maps.frame import Place
from .maps.shapes import Shapes
from .maps.sources import Source

if TYPE_CHECKING:
    from .searched import Searched

SAMPLES = 500
"""The ground is surveyed at up to this many points along each side of the map."""

logger = logging.getLogger(__name__)


class BeliefShare(NamedTuple):
    """One source of the belief, in words, and its share of the whole."""

    words: str
    share: float


class GroundSurvey(NamedTuple):
    """The ground under the map, in metres."""

    lowest: float
    highest: float
    holes: float
    """The share of the map that has no elevation."""


@dataclass(frozen=True)
class Understanding:
    problem: Problem
    parts: Sequence[BeliefShare]
    zones: dict[str, list[str]]
    """The words for each entry of `search_area`, `no_fly` and `detectability`."""
    inside: float = 1.0
    """The chance that the target is in the search area. The problem's belief takes it for certain."""
    start: datetime | None = None
    belief_time: datetime | None = None
    relief: GroundSurvey | None = None
    searched: Searched | None = None


def entry_in_words(keys: Keys, source: Source) -> str:
    """What one entry of the belief or of a zone stands for."""
    if "file" in keys:
        words = f"{keys['file']}, {describe(source)}"
    elif "rings" in keys:
        words = f"rings of {', '.join(f'{metres:.0f}' for metres in keys['rings']['distances'])} m"
    else:
        words = describe(source)
    if "point" in keys:
        words += f" at {_place(keys['point'])}"
    sizes = [f"{name} {round(keys[name], 1):,g} m" for name in ("radius", "spread") if keys.get(name)]
    return "; ".join([", ".join([words, *sizes]), *(source.notes if isinstance(source, Shapes) else [])])


def _place(place: Place) -> str:
    if isinstance(place, dict):
        return f"{place['latitude']:.5f}, {place['longitude']:.5f}"
    return f"[{round(place[0])}, {round(place[1])}]"


def survey(terrain: Terrain, grid: Grid) -> GroundSurvey:
    """The range of the ground under `grid`. Holes get a warning, and a map that is all hole is refused."""
    counts = np.clip(np.ceil(grid.size / terrain.pixel_size), 2, SAMPLES).astype(int)
    lattice = (np.indices(tuple(counts)).reshape(2, -1).T + 0.5) / counts * grid.size
    elevations = terrain.elevation_at(grid.to_map_frame(lattice))
    known = elevations[np.isfinite(elevations)]
    if not known.size:
        raise InputError("has no elevation under the map; give the file for this place, and check its CRS", "terrain")
    holes = 1 - known.size / elevations.size
    if holes:
        x, y = grid.to_map_frame(lattice[np.isnan(elevations).argmax()]).tolist()
        logger.warning(
            "terrain: %.2g %% of the map has no elevation, as at [%.0f, %.0f], and a route over a hole is an error; "
            "give a file that covers the map, or close the holes with no_fly",
            *(100 * holes, x, y),
        )
    return GroundSurvey(float(known.min()), float(known.max()), holes)
