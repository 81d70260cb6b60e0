"""Plain numbers in a scenario that are valid as metres, but were surely meant as degrees or kilometres.

These checks read the scenario as it was typed. A number with a unit is always taken at its word.
"""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import Anchor
from ..model.arrays import Floats
from .documents import Keys
from .maps.sources import entries

NEAR = 1.0
"""In degrees. A pair that is this near to the anchor's latitude and longitude is a place in degrees."""
TINY = 10.0
"""In metres. No real ring, spread or circle is smaller, and few are more kilometres or miles than this."""
ZONES = ("no_fly", "search_area", "detectability")

logger = logging.getLogger(__name__)


def check_pairs(typed: Keys, anchor: Anchor | None, cell_size: float) -> None:
    """Refuse a place `[x, y]` that is a latitude and a longitude in either order, or warn if it only may be."""
    for key, places in _places(typed):
        pairs = [place for place in places if _fits_degrees(place)]
        suspects = [pair for pair in pairs if (_is_near(pair, anchor) if anchor else _is_precise(pair))]
        is_certain = anchor is not None and any(_decimals(pair) > 1 for pair in suspects)
        is_speck = pairs == places and _is_speck(np.array(pairs), cell_size, bool(suspects))
        # Without an anchor, only its size can raise a doubt about a line or a polygon.
        is_in_doubt = suspects == places and (anchor is not None or len(places) == 1)
        if is_certain or is_speck or (is_in_doubt and key.startswith(ZONES)):
            raise InputError(_degrees_as_pair((suspects or pairs)[0], anchor, key), key)
        if is_in_doubt:
            logger.warning("%s: %s", key, _degrees_as_pair(suspects[0], anchor, key))


def check_lengths(typed: Keys, cell_size: float) -> None:
    """Warn of rings, spreads and radii that are too small for the cells. Refuse such a no-fly circle."""
    for name in ("belief", *ZONES):
        for key, keys in entries(typed, name):
            if "rings" in keys:
                _check_rings(keys["rings"]["distances"], cell_size, f"{key}.rings.distances")
            for length in ("spread", "radius"):
                value = keys.get(length, 0)
                if not _is_plain(value) or not 0 < value < min(TINY, cell_size / 2):
                    continue
                if name == "no_fly" and "point" in keys:
                    raise InputError(_too_small(value, cell_size), f"{key}.{length}")
                logger.warning("%s.%s: %s", key, length, _too_small(value, cell_size))


def _check_rings(distances: list[Any], cell_size: float, key: str) -> None:
    plain = [distance for distance in distances if _is_plain(distance)]
    if not plain:
        return
    if min(plain) < min(TINY, cell_size) or (_is_plain(distances[-1]) and distances[-1] < cell_size):
        logger.warning("%s: %s", key, _too_small(plain[-1], cell_size))


def _too_small(metres: float, cell_size: float) -> str:
    return (
        f"a plain number is in metres, and {metres:g} m is very small for cells of {cell_size:g} m; "
        f"give each length its unit, as in {metres:g} km, {metres:g} mi or {metres:g} m"
    )


def _places(typed: Keys) -> Iterator[tuple[str, list[Any]]]:
    """Each point, track and outline, as a list of places with its key."""
    if "origin" in typed.get("grid", {}) and "anchor" in typed["grid"]:
        yield "grid.origin", [typed["grid"]["origin"]]
    for name in (*ZONES, "belief", "searched", "uavs"):
        for key, keys in entries(typed, name):
            yield from ((f"{key}.{kind}", [keys[kind]]) for kind in ("point", "position") if kind in keys)
            yield from ((f"{key}.{kind}", keys[kind]) for kind in ("polygon", "track") if kind in keys)
            yield from ((f"{key}.holes[{i}]", hole) for i, hole in enumerate(keys.get("holes", [])))


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float)


def _fits_degrees(place: Any) -> bool:
    """Numbers near 0 are left out: they are common as metres, and as degrees they lie in the open sea."""
    if not isinstance(place, list) or not all(map(_is_plain, place)):
        return False
    low, high = sorted(map(abs, place))
    return low <= 90 and 3 < high <= 180


def _decimals(pair: list[float]) -> int:
    return max(len(np.format_float_positional(float(value)).partition(".")[2]) for value in pair)


def _is_precise(pair: list[float]) -> bool:
    """Nobody types metres to the millimetre."""
    return _decimals(pair) >= 3


def _is_near(pair: list[float], anchor: Anchor) -> bool:
    """In either order, and with or without the signs."""
    apart = np.sort(np.abs(pair)) - np.sort(np.abs([anchor.latitude, anchor.longitude]))
    return bool(np.abs(apart).max() <= NEAR)


def _is_speck(corners: Floats, cell_size: float, is_suspect: bool) -> bool:
    """Whether a line or a polygon would be too small to mean anything in metres."""
    extent = np.ptp(corners, axis=0).max()
    return bool(0 < extent < min(cell_size if is_suspect else cell_size / 5, 1))


def _degrees_as_pair(pair: list[float], anchor: Anchor | None, key: str) -> str:
    latitude, longitude = pair
    if anchor:
        latitude, longitude = sorted(pair, key=lambda angle: abs(abs(angle) - abs(anchor.latitude)))
    elif abs(latitude) > 90:
        longitude, latitude = pair
    where = " as grid.anchor" if key == "grid.origin" else ""
    return (
        f"{pair} looks like degrees, but a pair in brackets is metres east and north; write "
        f"{{latitude: {latitude}, longitude: {longitude}}}{where}, or [{pair[0]} m, {pair[1]} m] if it is metres"
    )
