"""UTM coordinates, and the MGRS and USNG references that shorten them."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ...errors import InputError

BANDS = "CDEFGHJKLMNPQRSTUVWX"
"""Each is 8 degrees of latitude, from 80 S. The last is 12."""
BAND_SLACK = 0.5
"""In degrees. A map sheet may keep its band's letter a little past the band's edge."""
COLUMNS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
ROWS = "ABCDEFGHJKLMNPQRSTUV"
SQUARE = 100_000
PATAGONIA = (19, 20, 21)
"""In these zones, band S is nearly all sea, and the same numbers in the southern hemisphere may be on land."""

_ZONE = r"(?:(?:UTM|MGRS|USNG):? ?)?(?:ZONE ?)?(?P<zone>\d\d?) ?"
_UTM = re.compile(
    _ZONE + r"(?P<band>NORTH|SOUTH|[A-Z])[ ,;]*(?:E:? ?)?(?P<east>0?\d{6}(?:\.\d+)?)(?: ?M)?(?: ?E)?"
    r"[ ,;/]+(?:N:? ?)?(?P<north>\d{1,8}(?:\.\d+)?)(?: ?M)?(?: ?N)?"
)
_MGRS = re.compile(
    _ZONE + r"(?P<band>[A-Z]) ?(?P<column>[A-Z])(?P<row>[A-Z]) ?(?P<east>\d+)(?:E?[ ,]+(?P<north>\d+)N?)?"
)
_ZONE_LAST = re.compile(r"^((?:E:? ?)?\d{6}.*?)[ ,;]+((?:UTM )?(?:ZONE )?\d\d? ?(?:NORTH|SOUTH|[A-Z]))$")

Degrees = tuple[float, float]
Warn = Callable[[str], None]


def grid_reference(text: str, warn: Warn) -> Degrees | None:
    """The latitude and the longitude, or None if `text` is neither UTM nor MGRS."""
    if match := _UTM.fullmatch(_ZONE_LAST.sub(r"\2 \1", text.upper())):
        return _from_utm(_zone(match), match["band"], float(match["east"]), float(match["north"]), warn)
    if match := _MGRS.fullmatch(text.upper()):
        return _from_mgrs(match, warn)
    return None


def _zone(match: re.Match[str]) -> int:
    if not 1 <= int(match["zone"]) <= 60:
        raise InputError(f"there is no zone {match['zone']}; give one from 1 to 60")
    return int(match["zone"])


def _from_utm(zone: int, band: str, east: float, north: float, warn: Warn) -> Degrees:
    if not (SQUARE <= east <= 9 * SQUARE and north <= 100 * SQUARE):
        raise InputError("that is outside the zone; give the easting and then the northing, with all their digits")
    if band == "S":
        band = _meaning_of_s(zone, _unproject(zone, False, east, north)[0], warn)
    if band in ("N", "NORTH", "SOUTH"):  # Band N lies in the north, so both of its meanings agree.
        return _unproject(zone, band == "SOUTH", east, north)
    place = _unproject(zone, band < "N", east, north)
    if _outside_band(place[0], band) > BAND_SLACK:
        raise InputError(f"that northing is not in band {band}; check the letter and the digits")
    return place


def _meaning_of_s(zone: int, northern_latitude: float, warn: Warn) -> str:
    """A GPS receiver means band S, which is in the north. A GIS means the southern hemisphere."""
    cure = f"write '{zone} north' or '{zone} south' in place of {zone}S"
    outside = _outside_band(northern_latitude, "S")
    if outside > BAND_SLACK:
        if outside < 8:
            warn(f"{zone}S is read as the southern hemisphere, as the northing is not in band S; to be sure, {cure}")
        return "SOUTH"
    if zone in PATAGONIA:
        raise InputError(f"S may be the band from 32 to 40 degrees north, or the southern hemisphere; {cure}")
    warn(f"{zone}S is read as the band from 32 to 40 degrees north, not as the southern hemisphere; to be sure, {cure}")
    return "NORTH"


def _from_mgrs(match: re.Match[str], warn: Warn) -> Degrees:
    """The middle of the square that the reference names."""
    zone, band = _zone(match), match["band"]
    columns = COLUMNS[(zone - 1) % 3 * 8 :][:8]
    no_square = f"{zone}{band} has no square {match['column']}{match['row']}; check the zone and the letters"
    if match["column"] not in columns or match["row"] not in ROWS:
        raise InputError(no_square)
    east, north = _within_square(match, warn)
    east += (columns.index(match["column"]) + 1) * SQUARE
    row = (ROWS.index(match["row"]) - (0 if zone % 2 else 5)) % len(ROWS)
    for rows in range(row, 100, len(ROWS)):  # The letters of the rows repeat, and the band says which is meant.
        place = _unproject(zone, band < "N", east, north + rows * SQUARE)
        if _outside_band(place[0], band) <= BAND_SLACK:
            return place
    raise InputError(no_square)


def _within_square(match: re.Match[str], warn: Warn) -> tuple[float, float]:
    digits = match["east"] + (match["north"] or "")
    half, odd = divmod(len(digits), 2)
    if odd or not 2 <= half <= 5 or len(match["east"]) not in (half, len(digits)):
        raise InputError("the easting and the northing need the same number of digits; give 2 to 5 of each")
    if half == 2:
        warn("a reference with four digits names a square of 1 km, and its middle is used; give more digits")
    metres = 10 ** (5 - half)
    return (int(digits[:half]) + 0.5) * metres, (int(digits[half:]) + 0.5) * metres


def _outside_band(latitude: float, band: str) -> float:
    """By how many degrees `latitude` misses the band."""
    if band not in BANDS:
        raise InputError(f"there is no band {band}; give a letter from C to X, or give the place in degrees")
    south = 8 * BANDS.index(band) - 80
    north = south + (12 if band == "X" else 8)
    return max(south - latitude, latitude - north, 0)


def _unproject(zone: int, is_south: bool, east: float, north: float) -> Degrees:
    longitude, latitude = _projection(zone, is_south)(east, north, inverse=True)
    return latitude, longitude


@lru_cache(maxsize=8)
def _projection(zone: int, is_south: bool) -> Any:
    from pyproj import Proj

    return Proj(proj="utm", zone=zone, south=is_south, ellps="WGS84")
