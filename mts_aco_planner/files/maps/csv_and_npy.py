"""Rasters that are plain arrays of weights, one number a cell: CSV tables and NumPy's NPY files."""

import logging
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from ..csv_table import CheckShape, Table, read_table
from ..text import unreadable
from .raster import first_bad_weight

MAX_CSV_ROWS = 500_000
_NAN_IN_TEXT = -1e300  # A table holds only finite numbers, so this one stands for NaN while it is parsed.

logger = logging.getLogger(__name__)


def read_raster(
    path: Path, first_row: str, check_shape: CheckShape, no_data: float | None = None, blank: float = 0.0
) -> Floats:
    """Read the weights in the file `path` as `[y, x]`, with the southern row first.

    `first_row` says which row the file has first: "north" or "south". `check_shape` may refuse the shape before the
    weights are read. Cells that hold `no_data`, which may be NaN, get the value `blank`.
    """
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"'{path.suffix}' is not a known kind of raster; save it as one of {', '.join(_READERS)}")
    rows, has_no_data = reader(path, check_shape, no_data)
    rows[has_no_data] = blank
    if first_row == "north":
        rows = rows[::-1]
    return np.ascontiguousarray(rows)


def _read_csv(path: Path, check_shape: CheckShape, no_data: float | None) -> tuple[Floats, Bools]:
    nan = _NAN_IN_TEXT if no_data is not None and math.isnan(no_data) else None
    table = read_table(path, MAX_CSV_ROWS, check_shape, nan)
    has_no_data = _clear(table.values, nan or no_data)
    table.refuse(table.values < 0, "is negative; give 0 or more, or set no_data if it stands for no data")
    _check_not_a_list(table)
    _warn_of_gaps(path, table)
    _check_numbering(path, f"row {table.row_numbers[0]}", table.values[0], table.values[1:])
    _check_numbering(path, f"column {table.column_numbers[0]}", table.values[:, 0], table.values[:, 1:])
    return table.values, has_no_data


def _clear(values: Floats, no_data: float | None) -> Bools:
    """Set the `values` that stand for no data to 0, and return where they are."""
    if no_data is None:
        return np.zeros(values.shape, dtype=bool)
    # It may have been rounded to single precision on its way into the file.
    has_no_data = np.isclose(values, no_data, rtol=1e-7, atol=0, equal_nan=True)
    values[has_no_data] = 0
    return has_no_data


def _check_not_a_list(table: Table) -> None:
    names = {name.lower() for name in table.header}
    if names >= {"x", "y"} or names & {"lat", "latitude"}:
        raise InputError("the header names coordinates, as in a list of points; give one row of weights a row of cells")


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


def _read_npy(path: Path, check_shape: CheckShape, no_data: float | None) -> tuple[Floats, Bools]:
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


_READERS: dict[str, Callable[[Path, CheckShape, float | None], tuple[Floats, Bools]]] = {
    ".csv": _read_csv,
    ".tsv": _read_csv,
    ".txt": _read_csv,
    ".npy": _read_npy,
}
SUFFIXES = tuple(_READERS)
