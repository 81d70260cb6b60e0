"""The header of a grid in text, as ESRI, GRASS and Surfer write it. It gives the grid's size and place."""

import json
import logging
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from ...errors import InputError
from ..text import unreadable

HEAD = 16_000
"""The characters of a file in which its header is looked for."""
SURFER_BLANK = 1.70141e38

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_DATA = re.compile(r"""[\s,;"']*([-+]?([.,]?\d|nan\b|inf\b)|\*[\s*]*(\d|-|$))""")
_KEY_AND_VALUE = re.compile(r"""[\s#"']*([a-z_]+)[\s,;:="']+(.*?)[\s,;"']*""")
_SYNONYMS = {
    "cols": "ncols",
    "rows": "nrows",
    "xllcentre": "xllcenter",
    "yllcentre": "yllcenter",
    "xdim": "dx",
    "ydim": "dy",
    "cell_size": "cellsize",
    "nodata": "nodata_value",
    "null": "nodata_value",
}
_ESRI_KEYS = {"xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy"}
_GRASS_KEYS = {"north", "south", "east", "west"}
_KEYS = {"ncols", "nrows", "nodata_value", "multiplier", *_ESRI_KEYS, *_GRASS_KEYS}
_SIZE_OR_PLACE = re.compile(
    r"(?<![a-z])(cell|pixel|res(olution)?\b|spacing|step|size|scale|d[xy]\b|[xy]_?(dim|res|ll|min|max|0|inc)|ul[xy]|"
    r"(min|max)_?[xy]|origin|corner|cent(er|re)|extent|bounds|bbox|(geo)?transform|north|south|east|west|"
    r"lat(itude)?\b|lon(g|gitude)?\b|utm|epsg|crs|srs|projection)\D{0,30}\d|\d\s*(k?m|met(er|re)s?|ft|feet|deg|°)(?!\w)"
    r"|\d{6}|\d\.\d{4}"  # Coordinates with no name.
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class GridHeader:
    lines: int
    shape: tuple[int, int]
    transform: tuple[float, ...]
    """As in a `Georeference`."""
    no_data: float
    multiplier: float = 1.0


def open_text(path: Path) -> TextIO:
    """For a file that may be too large to decode at once. Only its digits and its ASCII letters matter."""
    try:
        with path.open("rb") as file:
            encoding = json.detect_encoding(file.read(4))
        return path.open(encoding=encoding, errors="replace")
    except (OSError, ValueError) as error:
        raise unreadable(error) from None


def titles(path: Path) -> list[str]:
    """The lines above the first that begins with a number, in lower case."""
    lines = _head(path)
    return lines[: next((place for place, line in enumerate(lines) if _DATA.match(line)), len(lines))]


def has_grid_header(path: Path) -> bool:
    lines = titles(path)
    names = {name for name, _ in _pairs(lines)}
    return _is_surfer(lines) or (names >= {"ncols", "nrows"} and bool(names & (_ESRI_KEYS | _GRASS_KEYS)))


def size_or_place_in(lines: list[str]) -> str | None:
    """The first of the `lines` that seems to give the size of a cell or the place of the map."""
    return next((line.strip(" \t,;#")[:60] for line in lines if _SIZE_OR_PLACE.search(line)), None)


def read_header(path: Path) -> GridHeader:
    lines = titles(path)
    if _is_surfer(lines):
        return _surfer_header(_head(path))
    keys: dict[str, str] = {}
    for name, value in _pairs(lines):
        if keys.setdefault(name, value) != value:
            raise InputError(f"its header gives {name} twice; keep one")
    if line := size_or_place_in([line for line in lines if not _pairs([line])]):
        logger.warning("%s: '%s' is no part of a grid's header, and is ignored; give a CRS as 'crs'", path, line)
    shape = _shape(_number(keys, "nrows"), _number(keys, "ncols"))
    transform = _grass_transform(keys, shape) if keys.keys() & _GRASS_KEYS else _esri_transform(keys, shape)
    no_data = keys.get("nodata_value", "-9999")
    return GridHeader(
        len(lines),
        shape,
        transform,
        math.nan if no_data.lstrip("+-") in ("nan", "*", "inf") else _number({"nodata": no_data}, "nodata"),
        _number(keys, "multiplier") if "multiplier" in keys else 1.0,
    )


def _head(path: Path) -> list[str]:
    with open_text(path) as file:
        return file.read(HEAD).lower().split("\n")


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    matches = (_KEY_AND_VALUE.fullmatch(line[:200]) for line in lines)
    pairs = ((_SYNONYMS.get(match[1], match[1]), match[2]) for match in matches if match)
    return [(name, value) for name, value in pairs if name in _KEYS]


def _number(keys: dict[str, str], name: str) -> float:
    if name not in keys:
        raise InputError(f"its header has no {name}; a grid needs ncols, nrows, xllcorner, yllcorner and cellsize")
    value = float(keys[name].replace(",", ".")) if re.fullmatch(_NUMBER, keys[name]) else math.nan
    if math.isnan(value) or (math.isinf(value) and name != "nodata"):
        raise InputError(f"its header gives {name} as '{keys[name]}'; write one plain number")
    return value


def _shape(rows: float, columns: float) -> tuple[int, int]:
    if min(rows, columns) < 1 or rows % 1 or columns % 1:
        raise InputError(f"its header gives {columns:g} columns and {rows:g} rows; write whole numbers above 0")
    return int(rows), int(columns)


def _check_sides(dx: float, dy: float) -> None:
    if min(dx, dy) < 1e-12:
        raise InputError(f"its header gives cells of {dx:g} × {dy:g}; export it again, with a size above 0")


def _esri_transform(keys: dict[str, str], shape: tuple[int, int]) -> tuple[float, ...]:
    dx, dy = (_number(keys, name if name in keys else "cellsize") for name in ("dx", "dy"))
    _check_sides(dx, dy)
    return dx, 0, _edge(keys, "x", dx), 0, -dy, _edge(keys, "y", dy) + shape[0] * dy


def _edge(keys: dict[str, str], axis: str, side: float) -> float:
    if f"{axis}llcenter" in keys and f"{axis}llcorner" not in keys:
        return _number(keys, f"{axis}llcenter") - side / 2
    return _number(keys, f"{axis}llcorner")


def _grass_transform(keys: dict[str, str], shape: tuple[int, int]) -> tuple[float, ...]:
    north, south, east, west = (_number(keys, name) for name in ("north", "south", "east", "west"))
    dx, dy = (east - west) / shape[1], (north - south) / shape[0]
    _check_sides(dx, dy)
    return dx, 0, west, 0, -dy, north


def _is_surfer(lines: list[str]) -> bool:
    return bool(lines) and lines[0].strip(' \t,;"') == "dsaa"


def _surfer_header(lines: list[str]) -> GridHeader:
    """Its ranges are those of the cells' centres, and its first row is the southern one."""
    names = ("nx", "ny", "xlo", "xhi", "ylo", "yhi", "zlo", "zhi")
    values = re.findall(r"[^\s,;]+", " ".join(lines[1:5]))
    if len(values) != len(names):
        raise InputError("a Surfer grid has four lines of two numbers below DSAA; export it again")
    columns, rows, west, east, south, north = (_number(dict(zip(names, values, strict=True)), n) for n in names[:6])
    shape = _shape(rows, columns)
    dx, dy = (east - west) / max(columns - 1, 1), (north - south) / max(rows - 1, 1)
    _check_sides(dx, dy)
    return GridHeader(5, shape, (dx, 0, west - dx / 2, 0, dy, south - dy / 2), SURFER_BLANK)
