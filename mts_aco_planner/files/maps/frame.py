"""The map frame while a scenario is read, and boxes in it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...model import Anchor
from ...model.arrays import Floats
from ...model.earth import to_map
from ..documents import Keys

Place = list[float] | Keys
"""As a scenario gives it: `[x, y]` in metres, or a latitude and a longitude."""
Box = Floats
"""`[[west, south], [east, north]]` in metres."""

NO_ANCHOR = "this key is missing; give the latitude and longitude of the map frame's (0, 0), to place degrees in it"


@dataclass
class Frame:
    """Converts degrees to metres from the `anchor`.

    If there is no anchor and `may_set_anchor` is true, the middle of the first places in degrees becomes the anchor.
    """

    anchor: Anchor | None
    may_set_anchor: bool = True

    def project(self, latitude: Floats, longitude: Floats) -> Floats:
        """Metres, with x and y along a new last axis."""
        if self.anchor is None:
            if not self.may_set_anchor:
                raise InputError(NO_ANCHOR, "grid.anchor")
            middle = np.angle(np.exp(1j * np.radians(longitude)).mean(), deg=True)  # Also across the antimeridian.
            self.anchor = Anchor(round(float(np.mean(latitude)), 8), round(float(middle), 8))
        return np.stack(to_map(self.anchor, latitude, longitude), axis=-1)

    def metres(self, place: Place) -> Floats:
        if isinstance(place, dict):
            return self.project(np.array([place["latitude"]], float), np.array([place["longitude"]], float))[0]
        return np.array(place, dtype=float)


def box_around(points: Iterable[Floats], margin: float = 0.0) -> Box:
    """Each item is a point, a box, or any array of points."""
    everything = np.concatenate([np.reshape(some, (-1, 2)) for some in points])
    return np.array([everything.min(axis=0) - margin, everything.max(axis=0) + margin])
