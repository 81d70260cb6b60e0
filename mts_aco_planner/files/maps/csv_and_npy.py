"""Rasters that are plain arrays, with one number a cell: CSV tables and NumPy's NPY files."""

import logging
import math
import re
from itertools import pairwise
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from ..csv_table import CheckShape, Table, read_table
from ..text import unreadable
from .grid_header import size_or_place_in, titles
from .point_lists import check_columns, check_names
from .raster import first_bad_weight
from .weights import check_fill, stands_for

SUFFIXES = (".csv", ".tsv", ".txt", ".npy")
MAX_CSV_ROWS = 500_000
MAX_TITLES = 50
_NAN_IN_TEXT = -1e300  # A table holds only finite numbers, so this one stands for NaN while it is parsed.

logger = logging.getLogger(__name__)


def read_raster(
    path: Path, first_row: str, check_shape: CheckShape, no_data: float | None = None, blank: float = 0.0
) -> Floats:
    """Read the weights in the file `path` as `[y, x]`, with the southern row first.

    `first_row` says which row the file has first: "north" or "south". `check_shape` may refuse the shape before the
    weights are read. Cells that hold `no_data`, which may be NaN, get the value `blank`.
    """
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"'{path.suffix}' is not a known kind of raster; save it as one of {', '.join(SUFFIXES)}")
    reader = _npy_weights if path.suffix.lower() == ".npy" else _csv_weights
    rows, has_no_data = reader(path, check_shape, no_data)
    check_fill(path, rows, blank, "set no_data to that value")
    rows[has_no_data] = blank
    if first_row == "north":
        rows = rows[::-1]
    return np.ascontiguousarray(rows)


def read_numbers(path: Path) -> np.ndarray:
    """The rows of the file `path` as it has them. They may be negative or NaN."""
    if path.suffix.lower() == ".npy":
        return _open_npy(path)
    values = _read_csv(path, lambda shape: None, _NAN_IN_TEXT).values
    values[values == _NAN_IN_TEXT] = np.nan
    return values


def _csv_weights(path: Path, check_shape: CheckShape, no_data: float | None) -> tuple[Floats, Bools]:
    nan = _NAN_IN_TEXT if no_data is not None and math.isnan(no_data) else None
    table = _read_csv(path, check_shape, nan)
    has_no_data = _clear(table.values, nan or no_data)
    table.refuse(table.values < 0, "is negative; give 0 or more, or set no_data if it stands for no data")
    _check_numbering(path, f"row {table.row_numbers[0]}", table.values[0], table.values[1:])
    _check_numbering(path, f"column {table.column_numbers[0]}", table.values[:, 0], table.values[:, 1:])
    return table.values, has_no_data


def _read_csv(path: Path, check_shape: CheckShape, nan: float | None) -> Table:
    if path.is_file():  # A pipe can be read only once.
        _check_titles(path)
    table = read_table(path, MAX_CSV_ROWS, check_shape, nan)
    check_names(",".join(table.header).lower())
    check_columns(table.values)
    _check_no_axes(table)
    _warn_of_gaps(path, table)
    rows, columns = table.values.shape
    if 2 <= columns <= 4 and rows > 3 * columns:
        logger.warning(
            "%s is read as %d × %d cells; if it is a list of points, make a raster of it", path, columns, rows
        )
    return table


def _clear(values: Floats, no_data: float | None) -> Bools:
    """Set the `values` that stand for no data to 0, and return where they are."""
    if no_data is None:
        return np.zeros(values.shape, dtype=bool)
    has_no_data = stands_for(no_data, values)
    values[has_no_data] = 0
    return has_no_data


def _check_titles(path: Path) -> None:
    lines = [line for line in titles(path)[:MAX_TITLES] if line.strip()]
    for line in lines:
        if not re.search(r"(?<![\w.])\d", line):
            check_names(line)
    if title := size_or_place_in(lines):
        logger.warning(
            "%s: its header says '%s', but only the scenario gives a table its size and place; check 'resolution' "
            "and 'grid.origin', or save it as an ESRI ASCII grid",
            *(path, title),
        )


def _check_no_axes(table: Table) -> None:
    """Catch the coordinates of the columns or the rows, saved along the edge of the map."""
    values = table.values
    edges = {f"row {table.row_numbers[0]}": values[0, 1:], f"column {table.column_numbers[0]}": values[1:, 0]}
    for place, edge in edges.items():
        steps = np.diff(edge)
        if len(edge) < 2 or min(values.shape) < 2 or steps[0] == 0 or np.ptp(steps) > abs(steps[0]) / 100:
            continue
        rest, nearest = values[1:, 1:], np.abs(edge).min()
        are_metres = nearest > max(10_000, 10 * rest.max())
        are_beside_probabilities = len(edge) >= 3 and nearest > 2 and rest.max() <= 1 and np.any(rest % 1)
        if are_metres or are_beside_probabilities:
            raise InputError(
                f"{place} runs {edge[0]:.10g}, {edge[1]:.10g}, ... as coordinates do; "
                "delete it and give 'resolution', or save the map as an ESRI ASCII grid"
            )


def _warn_of_gaps(path: Path, table: Table) -> None:
    """Blanks that were meant as zeros would shift the map."""
    skipped = [f"row {above + 1}" for above, below in pairwise(table.row_numbers) if below > above + 1]
    if table.column_numbers[0] > 1:
        skipped.append("column 1")
    if skipped:
        logger.warning("%s: %s is empty, and is left out; fill it if it is part of the map", path, skipped[0])


def _check_numbering(path: Path, place: str, edge: Floats, rest: Floats) -> None:
    """Catch row or column numbers saved with the map, which would pass for a ridge of weight along its edge."""
    counts = len(edge) >= 3 and edge[0] in (0, 1) and np.all(np.diff(edge) == 1)
    if not counts or rest.size == 0:
        return
    finding = f"{place} counts {edge[0]:g}, {edge[1]:g}, {edge[2]:g}, ... as labels do"
    if rest.max() <= 1 and np.any(rest % 1):
        raise InputError(f"{finding}, beside probabilities; delete it (in pandas: header=False, index=False)")
    logger.warning("%s: %s, but is read as weights; delete it if it is labels", path, finding)


def _open_npy(path: Path) -> np.ndarray:
    try:
        stored = np.lib.format.open_memmap(path, mode="r")  # Reads the header alone, and never unpickles.
    except OSError as error:
        raise unreadable(error) from None
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError):
        raise InputError(
            "this is not a whole NPY file of numbers (pickled objects are never read); write it with numpy.save"
        ) from None
    if stored.ndim != 2 or stored.size == 0 or stored.dtype.kind not in "biuf":
        raise InputError(f"holds {stored.dtype} of shape {stored.shape}; save a 2-D array of real numbers")
    check_columns(stored)
    return stored


def _npy_weights(path: Path, check_shape: CheckShape, no_data: float | None) -> tuple[Floats, Bools]:
    stored = _open_npy(path)
    check_shape(stored.shape)
    rows = np.array(stored, dtype=np.float64)
    has_no_data = _clear(rows, no_data)
    if pixel := first_bad_weight(rows):
        row, column = pixel
        raise InputError(
            f"element [{row}, {column}] is {rows[row, column]:g}; "
            "give a finite number, 0 or more, or set no_data if it stands for no data"
        )
    return rows, has_no_data
