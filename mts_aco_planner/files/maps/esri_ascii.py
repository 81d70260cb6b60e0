"""ESRI ASCII grids, and those of GRASS and Surfer, which differ from them only in the header."""

import logging
import re
import reprlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ...errors import InputError
from ...model import Anchor
from ...model.arrays import Floats
from ..decimals import count_words, parse_decimals
from .binary_files import check_pixels
from .frame import Frame
from .georeference import Georeference
from .grid_header import HEAD, GridHeader, has_grid_header, open_text, read_header
from .raster import CheckRaster, Raster
from .raster_crs import crs_of
from .weights import as_weights, stands_for

CHUNK = 200_000
"""Characters that are parsed at a time."""
LARGEST_CELL_IN_DEGREES = 0.02
SMALLEST_CELL_IN_METRES = 0.5
NEAR = 10_000
"""Metres. A grid with no CRS that comes this near to (0, 0) is in the map frame. National grids lie farther out."""

logger = logging.getLogger(__name__)


def is_esri_ascii(path: Path) -> bool:
    """Whether the file `path` begins with the header of a grid. If it cannot be read, its own reader says why."""
    try:
        return path.is_file() and has_grid_header(path)
    except (InputError, OSError):
        return False


def read_esri_ascii(
    path: Path, crs: str | None, frame: Frame, check: CheckRaster, blank: float, no_data: float | None = None
) -> Raster:
    """Read the file `path`, and place it in the map `frame`. Cells with no data get the value `blank`.

    `crs` replaces that of a .prj file beside it. `check` may refuse the raster before its cells are read. `no_data`
    counts as well as the header's.
    """
    header = read_header(path)
    check_pixels(header.shape)
    height, width = header.shape

    def weights() -> Floats:
        values = read_cells(path, header, (slice(0, height), slice(0, width)), np.float64)
        if no_data is not None:
            values[stands_for(no_data, values)] = np.nan
        return as_weights(path, values, blank, "make that the header's NODATA_value")

    return georeference_of(path, header, crs, frame).raster(frame, check, weights)


def georeference_of(path: Path, header: GridHeader, given_crs: str | None, frame: Frame) -> Georeference:
    """With no CRS, the numbers of the `header` must show whether they are degrees, or metres of the map `frame`."""
    place = Georeference(header.shape, header.transform, crs_of(path, given_crs))
    if place.crs is not None:
        return place
    height, width = header.shape
    corners = place.coordinates(np.array([0, width]), np.array([0, height]))
    low, high = corners.min(axis=0), corners.max(axis=0)
    distance = np.hypot(*np.clip(0, low, high))
    side = header.transform[0]
    if distance <= side:
        return place
    if side < SMALLEST_CELL_IN_METRES and (np.abs(corners) <= (361, 91)).all():
        if side > LARGEST_CELL_IN_DEGREES:
            raise InputError(f"its cells of {side:g} could be degrees or metres; add a 'crs', such as EPSG:4326")
        return replace(place, crs=crs_of(path, "EPSG:4326"))
    corner = f"its corner is at {low[0]:.10g}, {low[1]:.10g}, and it has no CRS"
    if distance <= NEAR:
        logger.warning("%s: %s, so that is taken for metres of the map frame; add a 'crs' if it is not", path, corner)
        return place
    if frame.anchor is None and frame.may_set_anchor:
        logger.warning("%s: %s, so that corner is put at (0, 0); add a 'crs' to place it on Earth", path, corner)
        a, b, c, d, e, f = header.transform
        return replace(place, transform=(a, b, c - low[0], d, e, f - low[1]))
    raise InputError(f"{corner}; put its .prj file beside it, or add a key such as {_likely_crs(frame.anchor)}")


def _likely_crs(anchor: Anchor | None) -> str:
    if anchor is None:
        return "'crs: EPSG:32632'"
    zone = int((anchor.longitude + 180) // 6) % 60 + 1
    return f"'crs: EPSG:{(32600 if anchor.latitude >= 0 else 32700) + zone}', if it is in UTM zone {zone} on WGS 84"


def read_cells(path: Path, header: GridHeader, window: tuple[slice, slice], dtype: type) -> Floats:
    """The cells in the `window` of rows and columns, with NaN for no data. No others are kept in memory."""
    rows, columns = window
    cells: Floats = np.empty((rows.stop - rows.start, columns.stop - columns.start), dtype)
    first = 0
    for batch in _rows(path, header, rows):
        wanted = batch[max(rows.start - first, 0) : max(rows.stop - first, 0), columns]
        wanted[stands_for(header.no_data, wanted)] = np.nan
        row = max(first - rows.start, 0)
        with np.errstate(over="ignore"):
            cells[row : row + len(wanted)] = wanted * header.multiplier
        first += len(batch)
    return cells


def _rows(path: Path, header: GridHeader, needed: slice) -> Iterator[Floats]:
    """Batches of whole rows. A line of the file need not be a row. Rows that are not `needed` may be only counted."""
    height, width = header.shape
    count = 0
    rest = np.empty(0)
    with open_text(path) as file:
        for text in _chunks(file, header.lines):
            words = count_words(text)
            is_needed = count < needed.stop * width and count + words > needed.start * width
            numbers = _numbers(text, count, width) if is_needed else np.zeros(words)
            count += len(numbers)
            batch, rest = np.split(np.concatenate([rest, numbers]), [len(rest) + len(numbers) - count % width])
            yield batch.reshape(-1, width)
    if count != height * width:
        raise InputError(
            f"it holds {count:,} values, but its header gives {width:,} × {height:,} = {height * width:,}; "
            "export it again, with a value in every cell"
        )


def _chunks(file: TextIO, header_lines: int) -> Iterator[str]:
    """The text below the header in parts, with only spaces between the numbers, and with decimal points."""
    list(islice(file, header_lines))
    text = file.read(HEAD)
    has_decimal_commas = re.search(r"[\d*][ \t;]+[-+\d*]|\d\",\"", text.lstrip().partition("\n")[0])
    has_quotes = '"' in text
    marks = str.maketrans('\n\t;"\x1a,', "     " + ("." if has_decimal_commas else " "))
    while text:
        more = file.read(CHUNK)
        whole, _, cut = text.translate(marks).rpartition(" ") if more else (text.translate(marks), "", "")
        if has_quotes:
            whole = f" {whole} ".replace(" . ", " ")  # That was a comma between two quoted numbers.
        if whole.strip():
            yield whole.replace("*", "nan")
        if len(cut) > HEAD:
            raise InputError("it holds no numbers below its header; export it again as an ESRI ASCII grid")
        text = cut + more


def _numbers(text: str, count: int, width: int) -> Floats:
    """The numbers in `text`, which comes after `count` others."""
    try:
        return parse_decimals(text)
    except ValueError:
        pass
    numbers = []
    for place, word in enumerate(text.split(), count):
        try:
            numbers.append(float(word.replace("\N{MINUS SIGN}", "-")))
        except ValueError:
            raise InputError(
                f"row {place // width + 1}, column {place % width + 1} of the grid: {reprlib.repr(word)} is not a "
                "number; write plain numbers, and the header's NODATA_value where there is none"
            ) from None
    return np.array(numbers)
