"""From the values that an elevation file stores to metres, with NaN for every hole."""

import logging
import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys
from .elevation_files import Tile
from .weights import stands_for

FOOT = 0.3048
SURVEY_FOOT = 1200 / 3937
FILLS = (-32768, -32767, -9999)
"""Stored values that stand for a hole, whatever the file's scale."""
UNSCALED_FILLS = (-999, 32767)
LOWEST, HIGHEST = -500, 8900
"""Metres. All dry land lies between them."""
ABSURD = 9998
"""Metres. Above it lie fills such as 9999, 65535 and 3.4e38."""
SEA_FLOOR = -10
CLIFF = 50
"""Metres. A shore has some ground lower than this."""

_UNITS = {
    r"m|met(er|re)s?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(us )?(survey )?(ft|foot|feet) ?us|us ?(survey )?(ft|foot|feet)": SURVEY_FOOT,
    r"(international )?(ft|foot|feet)": FOOT,
}

logger = logging.getLogger(__name__)


def in_metres(path: Path, tile: Tile, values: Floats, keys: Keys) -> Floats:
    """Convert the stored `values` of a `tile` in place, by the `keys` of the scenario's terrain."""
    metres = _metres_a_unit(path, tile, keys.get("unit"))
    fills = [*FILLS, *(UNSCALED_FILLS if tile.scale * metres > 0.2 else [65535])]
    for fill in [*fills, float(keys.get("no_data", "nan"))]:
        values[stands_for(fill, values)] = np.nan
    with np.errstate(over="ignore"):
        values *= tile.scale * metres
        values += tile.offset * metres
    _check_not_feet(values)
    values[(values < LOWEST) | (values > HIGHEST)] = np.nan
    _warn_of_false_ground(path, values)
    if "unit" not in keys:
        _warn_of_shades(path, values)
    return values


def _metres_a_unit(path: Path, tile: Tile, given: str | None) -> float:
    crs = tile.place.crs
    axes = crs.axis_info if crs else []
    own = next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)
    own = _length(tile.unit or "") or own
    if given:
        metres = FOOT if given == "ft" else 1.0
        if own and abs(own / metres - 1) > 1e-3:
            logger.warning("%s gives its heights in units of %.4g m, but is read with 'unit: %s'", path, own, given)
        return metres
    cure = "add 'unit: m' or 'unit: ft'"
    if any(axis.direction == "down" for axis in axes):
        raise InputError(f"its CRS says that it holds depths; give a file of heights, or {cure} if this is one")
    if own:
        return own
    if tile.unit and tile.unit.lower() not in ("unknown", "unspecified", "none"):
        raise InputError(f"its values are in '{tile.unit}'; give a file of heights, or {cure} if this is one")
    if crs and crs.is_projected and axes[0].unit_conversion_factor != 1:
        raise InputError(f"its CRS is in {axes[0].unit_name}, and it does not say what its heights are in; {cure}")
    return 1.0


def _length(unit: str) -> float | None:
    """The metres in a `unit` such as "US survey foot" or "m a.s.l.", if it is a length."""
    words = " ".join(re.findall("[a-z]+", unit.lower()))
    return next((metres for pattern, metres in _UNITS.items() if re.match(f"({pattern})( |$)", words)), None)


def _check_not_feet(metres: Floats) -> None:
    """A fill is one value. Many values above the highest mountain are heights in a smaller unit."""
    high = metres[(metres > HIGHEST) & (metres < 1e6)][:100_000]
    if len(np.unique(high)) > 2 or (high < ABSURD).any():
        raise InputError(
            f"it rises to {high.max():,.0f} m, which is above any mountain; "
            "add 'unit: ft' if it is in feet, or 'no_data' if that value marks a hole"
        )


def _warn_of_shades(path: Path, metres: Floats) -> None:
    """A hillshade may be stored in any type. It nearly reaches white, and its flat ground is a light grey."""
    if not (np.fmin.reduce(metres, axis=None) >= 0 and 200 < np.fmax.reduce(metres, axis=None) <= 255):
        return
    if 130 < np.nanmean(metres) < 225 and np.nanstd(metres) > 10:
        logger.warning("%s holds values from 0 to 255, as a hillshade does; if they are heights, add 'unit: m'", path)


def _warn_of_false_ground(path: Path, metres: Floats) -> None:
    """A UAV would descend to either."""
    lowest = np.fmin.reduce(metres, axis=None)
    if lowest < SEA_FLOOR:
        logger.warning(
            "%s goes down to %.0f m; if that is the floor of a sea, raise it to the surface, or a UAV will follow it",
            *(path, lowest),
        )
    if lowest == 0 and CLIFF < metres.min(where=metres > 0, initial=np.inf) < np.inf:
        logger.warning("%s has pixels of 0 far below all its other ground; if they are holes, add 'no_data: 0'", path)
