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
        pairs = [place for place in places if isinstance(place, list) and all(map(_is_plain, place))]
        pairs = [pair for pair in pairs if _fits_degrees(pair)]
        if not pairs:
            continue
        suspects = [pair for pair in pairs if _is_near(pair, anchor) or (anchor is None and _is_precise(pair))]
        is_whole = len(pairs) == len(places)
        is_surely = any(anchor and _decimals(pair) > 1 for pair in suspects)
        is_speck = is_whole and len(pairs) > 1 and _is_speck(np.array(pairs), cell_size, bool(suspects))
        if is_surely or is_speck or (is_whole and len(suspects) == len(pairs) and _is_real_zone(key, pairs, anchor)):
            raise InputError(_degrees_as_pair((suspects or pairs)[0], anchor), key)
        if is_whole and len(suspects) == len(pairs) == 1:
            logger.warning("%s: %s", key, _degrees_as_pair(suspects[0], anchor))


def check_lengths(typed: Keys, cell_size: float) -> None:
    """Warn of rings, spreads and radii that are too small for the cells. Refuse such a no-fly circle."""
    for name in ("belief", *ZONES):
        for key, keys in entries(typed, name):
            if "rings" in keys:
                _check_rings(keys["rings"]["distances"], cell_size, f"{key}.rings.distances")
            for length in ("spread", "radius"):
                value = keys.get(length)
                if not _is_plain(value) or not 0 < value < min(TINY, cell_size / 2):
                    continue
                if name == "no_fly" and "point" in keys:
                    raise InputError(_too_small(value, cell_size), f"{key}.{length}")
                logger.warning("%s.%s: %s", key, length, _too_small(value, cell_size))


def _check_rings(distances: list[Any], cell_size: float, key: str) -> None:
    plain = [distance for distance in distances if _is_plain(distance)]
    if not plain:
        return
    if min(plain) < min(TINY / 2, cell_size) or (_is_plain(distances[-1]) and distances[-1] < cell_size):
        logger.warning("%s: %s", key, _too_small(plain[-1], cell_size))


def _too_small(metres: float, cell_size: float) -> str:
    return (
        f"a plain number is in metres, and {metres:g} m is very small for cells of {cell_size:g} m; "
        f"give each length its unit, as in {metres:g} km, {metres:g} mi or {metres:g} m"
    )


def _places(typed: Keys) -> Iterator[tuple[str, list[Any]]]:
    """Each point, track and outline, as a list of places with its key."""
    for name in (*ZONES, "belief", "searched", "uavs"):
        for key, keys in entries(typed, name):
            yield from ((f"{key}.{kind}", [keys[kind]]) for kind in ("point", "position") if kind in keys)
            yield from ((f"{key}.{kind}", keys[kind]) for kind in ("polygon", "track") if kind in keys)
            yield from ((f"{key}.holes[{i}]", hole) for i, hole in enumerate(keys.get("holes", [])))


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float)


def _fits_degrees(pair: list[float]) -> bool:
    """Numbers near 0 are left out: they are common as metres, and as degrees they lie in the open sea."""
    low, high = sorted(map(abs, pair))
    return low <= 90 and 3 < high <= 180


def _decimals(pair: list[float]) -> int:
    return max(len(np.format_float_positional(float(value)).partition(".")[2]) for value in pair)


def _is_precise(pair: list[float]) -> bool:
    """Nobody types metres to a tenth of a millimetre."""
    return _decimals(pair) >= 4


def _is_near(pair: list[float], anchor: Anchor | None) -> bool:
    """In either order, and with or without the signs."""
    if anchor is None:
        return False
    apart = np.sort(np.abs(pair)) - np.sort(np.abs([anchor.latitude, anchor.longitude]))
    return bool(np.abs(apart).max() <= NEAR)


def _is_speck(corners: Floats, cell_size: float, is_suspect: bool) -> bool:
    """Whether a line or a polygon would be too small to mean anything in metres."""
    extent = np.ptp(corners, axis=0).max()
    return bool(0 < extent < min(cell_size, 1) * (1 if is_suspect else 0.2))


def _is_real_zone(key: str, pairs: list[list[float]], anchor: Anchor | None) -> bool:
    """A zone is refused on a doubt. Without an anchor, only its size can raise a doubt about a polygon."""
    return key.startswith(ZONES) and (anchor is not None or len(pairs) == 1)


def _degrees_as_pair(pair: list[float], anchor: Anchor | None) -> str:
    latitude, longitude = pair
    is_swapped = anchor is not None and abs(abs(longitude) - abs(anchor.latitude)) < abs(
        abs(latitude) - abs(anchor.latitude)
    )
    if is_swapped or abs(latitude) > 90:
        latitude, longitude = longitude, latitude
    return (
        f"{pair} looks like degrees, but a pair in brackets is metres east and north; write "
        f"{{latitude: {latitude}, longitude: {longitude}}}, or [{pair[0]} m, {pair[1]} m] if it is metres"
    )
