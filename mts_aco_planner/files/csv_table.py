"""Reads a CSV file as a table of numbers, in the forms that spreadsheets and scripts save.

Rows and columns are numbered as a spreadsheet shows them: from 1, with titles and empty rows counted.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.arrays import Bools, Floats
from .csv_syntax import Row, check_decimal_marks, number, split_rows
from .decimals import parse_decimals
from .text import MEGABYTE, read_text

MAX_BYTES = 256 * MEGABYTE
_LONG_ROW = 5000  # Characters.
_NAN = re.compile(r"(?<![\w.])-?(nan|#?n/?a)(?![\w.])", re.IGNORECASE)

CheckShape = Callable[[tuple[int, int]], None]


@dataclass(frozen=True)
class Table:
    """Finite numbers, where in the file each came from, and the last row of text above them."""

    values: Floats
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    header: Sequence[str]

    def __post_init__(self) -> None:
        self.refuse(~np.isfinite(self.values), "is not a finite number; write one, or set no_data if this is a map")

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Raise an error that names the first value marked as wrong, if there is one."""
        if wrong.any():
            row, column = divmod(int(wrong.argmax()), wrong.shape[1])
            place = f"row {self.row_numbers[row]}, column {self.column_numbers[column]}"
            raise InputError(f"{place}: {self.values[row, column]:g} {cause}")


def read_table(path: Path, max_rows: int, check_shape: CheckShape, nan: float | None = None) -> Table:
    """Read every column of the file `path`, which may have up to `max_rows` rows.

    `check_shape` is given the numbers of rows and columns before any value is parsed, and may refuse them. If `nan`
    is given, fields such as NaN and N/A are read as that number.
    """
    header, rows = _read_rows(path, max_rows)
    check_shape((len(rows), rows[0].width))
    if nan is not None:
        rows = [_with_nan_as(nan, row) for row in rows]
    return _table(header, rows)


def _with_nan_as(nan: float, row: Row) -> Row:
    if "n" not in row.text and "N" not in row.text:  # This is many times faster than the pattern.
        return row
    return row._replace(text=_NAN.sub(f"{nan:g}", row.text))


def read_columns(path: Path, max_rows: int, names: Sequence[str]) -> Table:
    """Read the columns called `names`, in that order, from the file `path`, which may have up to `max_rows` rows.

    A file with no header must have exactly those columns.
    """
    header, rows = _read_rows(path, max_rows)
    cure = f"use the columns {','.join(names)}"
    if len(header) <= 1:  # None, or only a title.
        table = _table(header, rows)
        if len(table.column_numbers) != len(names):
            raise InputError(f"row {rows[0].number} has {len(table.column_numbers)} values; {cure}")
        return table
    found = [_letters(name) for name in header]
    for name in names:
        if found.count(_letters(name)) != 1:
            raise InputError(f"the header just above row {rows[0].number} must name {name} once; {cure}")
    return _table(header, rows, [found.index(_letters(name)) for name in names])


def _letters(name: str) -> str:
    """What `from_x`, `From X` and NumPy's `# from_x` have in common."""
    return re.sub(r"[\W_]", "", name.lower())


def _read_rows(path: Path, max_rows: int) -> tuple[list[str], list[Row]]:
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > max_rows:
        raise InputError(f"over the limit of {max_rows:,} rows; use larger cells or a smaller area")
    return split_rows(text)


def _table(header: list[str], rows: list[Row], columns: Sequence[int] | None = None) -> Table:
    values = _plain_values(rows)
    if values is not None and (columns is None or values.shape[1] == len(header)):
        values = values if columns is None else values[:, columns]
        columns = columns or range(values.shape[1])
    else:
        fields = [row.fields() for row in rows]
        if columns is None:
            columns = _filled_columns(rows, fields)
        else:
            _pad_to_header(rows, fields, header)
        values = _careful_values(rows, fields, columns)
    return Table(values, [row.number for row in rows], [column + 1 for column in columns], header)


def _plain_values(rows: list[Row]) -> Floats | None:
    """The fast way, for what scripts write. None if the rows need more care, or hold a fault."""
    if rows[0].separator == ";":  # In such a file, a point may group thousands.
        return None
    try:
        if len(rows[0].text) > _LONG_ROW:
            return _long_rows(rows)
        return np.loadtxt([row.text for row in rows], delimiter=rows[0].separator, comments=None, ndmin=2)
    except ValueError:
        return None


def _long_rows(rows: list[Row]) -> Floats:
    values = np.empty((len(rows), rows[0].width))
    for index, row in enumerate(rows):
        values[index] = parse_decimals(row.text, row.separator).reshape(values.shape[1])
    return values


def _careful_values(rows: list[Row], fields: list[list[str]], columns: Sequence[int]) -> Floats:
    values = np.empty((len(rows), len(columns)))
    for index, (row, texts) in enumerate(zip(rows, fields, strict=True)):
        values[index] = [number(texts[column], row, column) for column in columns]
    check_decimal_marks((row, texts[column]) for row, texts in zip(rows, fields, strict=True) for column in columns)
    return values


def _filled_columns(rows: list[Row], fields: list[list[str]]) -> range:
    """The columns right of any empty margin. All rows must be equally long."""
    width = len(fields[0])
    for row, texts in zip(rows, fields, strict=True):
        if len(texts) != width:
            raise InputError(
                f"row {row.number} has {len(texts)} values, but row {rows[0].number} has {width}; "
                "fill every cell, keep to one separator, and delete notes and totals"
            )
    filled = (column for column in range(width) if any(texts[column] for texts in fields))
    return range(next(filled, 0), width)


def _pad_to_header(rows: list[Row], fields: list[list[str]], header: list[str]) -> None:
    for row, texts in zip(rows, fields, strict=True):
        if len(texts) > len(header):
            raise InputError(
                f"row {row.number} has {len(texts)} values under {len(header)} names; "
                "name every column, and use decimal points where commas separate"
            )
        texts.extend([""] * (len(header) - len(texts)))
