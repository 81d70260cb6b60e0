"""Tells a list of points from a raster. Read as a raster, its coordinates would be the largest weights."""

import re
import unicodedata
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats

MAX_COLUMNS = 12
"""Only its header can show that a wider table is a list."""
CURE = (
    "as in a list of points; give one row of values for each row of cells, "
    "or save the points as GeoJSON, or as a raster (in QGIS: Rasterize)"
)

_ALWAYS = r"lat|latitud[eo]?|latitudine|easting|northing|rechtswert|hochwert|breitengrad|mgrs|usng|wkt|geometry"
_PAIRS = (
    (r"x|xcoord\w*|coordx|posx|xpos|utmx|xutm|utme|pointx", r"y|ycoord\w*|coordy|posy|ypos|utmy|yutm|utmn|pointy"),
    (
        r"(gps|dd|dec)?long?(dd|de[cg]|wgs)?|lng|long\w*|lange|laenge",
        r"breite|lati\w*|(gps|dd|dec)?lat(dd|de[cg]|wgs)?",
    ),
)
_PAIRS_IN_FEW_COLUMNS = (
    ("e", "n"),
    ("east|ost|est|este", "north|nord|norte"),
    ("col|column", "row"),
    ("i", "j"),
)


def check_names(header: str) -> None:
    """Refuse a table whose `header` names coordinates."""
    plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
    separators = r"[,;|\t]" if re.search(r"[,;|\t]", plain) else r"\s+"
    fields = re.split(separators, plain.strip(" #,;\t"))
    names = [re.findall("[a-z]+", field) for field in fields if len(field.split()) <= 4]
    if (separators == r"\s+" and len(names) > MAX_COLUMNS // 2) or re.search(r"\d\.\d", plain):
        return  # It is a sentence, or a note of the map's place.

    def is_named(pattern: str, whole: bool = False) -> bool:
        return any(re.fullmatch(pattern, word) for name in names for word in ([" ".join(name)] if whole else name))

    is_list = len(names) > 1 and is_named(_ALWAYS)
    is_list |= any(is_named(x) and is_named(y) for x, y in _PAIRS)
    is_list |= len(names) <= 4 and any(is_named(x, True) and is_named(y, True) for x, y in _PAIRS_IN_FEW_COLUMNS)
    if is_list:
        raise InputError(f"the header names coordinates, {CURE}")


def check_columns(values: Floats) -> None:
    """Refuse a table of which two columns hold coordinates."""
    rows, columns = values.shape
    if not 2 <= columns <= MAX_COLUMNS:
        return
    values = values.astype(float)
    values[~(np.abs(values) < 1e15)] = np.nan
    is_slope = _is_slope(values)
    for place, (first, second) in enumerate(pairwise(values.T), 1):
        if not is_slope and (_are_projected(first, second) or _are_degrees(first, second)):
            raise InputError(f"columns {place} and {place + 1} hold coordinates, {CURE}")
    if columns in (3, 4) and rows >= 3 and (_are_a_lattice(values[:, :2]) or _are_weighted_places(values)):
        raise InputError(f"columns 1 and 2 hold coordinates, {CURE}")


def _is_slope(values: Floats) -> bool:
    """Whether it rises or falls smoothly along its rows. Any two of its columns may then look like coordinates."""
    steps = np.diff(values, axis=1)
    if steps.shape[1] < 3 or not (np.abs(steps) > 0).any():
        return False
    return bool(np.abs(np.diff(steps, axis=1)).max() <= np.abs(steps).max() / 2)


def _are_projected(first: Floats, second: Floats) -> bool:
    """Both are far from 0 and from each other, for how little they vary."""
    spread = max(np.ptp(first), np.ptp(second))
    nearest = min(np.abs(first).min(), np.abs(second).min())
    farthest = max(np.abs(first).min(), np.abs(second).min())
    are_fills = spread == 0 and (len(first) > 1 or farthest < 1e6)
    is_apart = abs(first.mean() - second.mean()) > spread
    return bool(nearest > 10_000 and spread < farthest / 10 and is_apart and not are_fills and _vary(first, second))


def _are_degrees(first: Floats, second: Floats) -> bool:
    smaller, larger = sorted(np.abs(column).max() for column in (first, second))
    spread = max(np.ptp(first), np.ptp(second))
    have_decimals = all((np.round(column, 0 if spread else 3) != column).any() for column in (first, second))
    is_apart = abs(first.mean() - second.mean()) > spread
    is_narrow = spread <= min(1, larger / 50) and (spread > 0 or len(first) == 1)
    is_a_weight = smaller <= 1 and len(first) == 1
    return bool(smaller <= 90 and 1 < larger <= 360 and have_decimals and is_apart and is_narrow and not is_a_weight)


def _vary(first: Floats, second: Floats) -> bool:
    """A column that is filled with one value, such as 32767, is no coordinate unless the other is far larger."""
    return bool(np.ptp(first) and np.ptp(second)) or max(np.abs(first).max(), np.abs(second).max()) > 100_000


def _are_a_lattice(points: Floats) -> bool:
    """Whether they are the cells of a grid, each once, as in an XYZ file."""
    axes = [np.unique(column) for column in points.T]
    counts = [len(axis) for axis in axes]
    if min(counts) < 2 or counts[0] * counts[1] != len(points) or len(np.unique(points, axis=0)) != len(points):
        return False
    steps = np.concatenate([np.diff(axis) for axis in axes])
    return bool(np.allclose(steps, steps[0], rtol=1e-3) and (steps[0] > 1 or (steps[0] == 1 and len(points) >= 6)))


def _are_weighted_places(values: Floats) -> bool:
    """Whether two columns of metres stand beside a last column of probabilities."""
    weights = values[:, -1]
    are_probabilities = weights.min() >= 0 and weights.max() <= 1 and (weights % 1).any()
    return bool(are_probabilities and np.abs(values[:, :2]).mean(axis=0).min() > 10)
