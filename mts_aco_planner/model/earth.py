"""Between the map frame and the Earth: an azimuthal equidistant projection on WGS 84, centred on the anchor."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

from .arrays import Floats
from .grid import Anchor

if TYPE_CHECKING:
    from pyproj import Proj

Coordinate = TypeVar("Coordinate", float, Floats)


def to_map(anchor: Anchor, latitude: Coordinate, longitude: Coordinate) -> tuple[Coordinate, Coordinate]:
    """Metres east and north of the anchor."""
    x, y = _projection(anchor.latitude, anchor.longitude)(longitude, latitude)
    return x, y


def to_earth(anchor: Anchor, x: Coordinate, y: Coordinate) -> tuple[Coordinate, Coordinate]:
    """Latitude and longitude in degrees. The longitude is from -180 to 180."""
    longitude, latitude = _projection(anchor.latitude, anchor.longitude)(x, y, inverse=True)
    return latitude, longitude


@lru_cache(maxsize=16)
def _projection(latitude: float, longitude: float) -> Proj:
    from pyproj import Proj

    return Proj(proj="aeqd", lat_0=float(latitude), lon_0=float(longitude), ellps="WGS84")
