"""Tables of numbers, as spreadsheets and scripts save them: the one place that reads CSV.

Rows are numbered as an editor or a spreadsheet shows them, from 1, with titles and empty rows counted.
"""

import csv
import re
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.arrays import Bools, Floats
from .text import MEGABYTE, read_text

MAX_BYTES = 256 * MEGABYTE

_SEPARATORS = "\t;|,"  # In order of precedence: beside any of the others, a comma is a decimal mark.
_BLANK = _SEPARATORS + ' \xa0"'
_SAMPLE = 2000  # The characters of a row that are enough to tell its layout.
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)")
_NO_DATA = re.compile(r"[-+]?(nan|inf|infinity)|#?n/?a|null|none|#\S+!|-+", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    """Finite numbers in equal rows, the row of the file that each came from, and the last row of text above them."""

    values: Floats
    row_numbers: list[int]
    header: list[str]

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Raise an error that names the first value marked as wrong, if there is one."""
        if wrong.any():
            row, column = np.unravel_index(wrong.argmax(), wrong.shape)
            raise self._fault(int(row), int(column), cause)

    def refuse_in_column(self, column: int, wrong: Bools, cause: str) -> None:
        """The same, with one mark a row."""
        if wrong.any():
            raise self._fault(int(wrong.argmax()), column, cause)

    def _fault(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"row {self.row_numbers[row]}, column {column + 1}: {self.values[row, column]:g} {cause}")


class _Row(NamedTuple):
    number: int
    text: str


def read_table(path: Path, max_rows: int, check_count: Callable[[int], None] | None = None) -> Table:
    """Read a table. `check_count` is told how many values there are, and may refuse them, before any is parsed."""
    titles, rows = _split_titles(_read_rows(path, max_rows))
    separator = _separator(rows[0].text)
    if check_count:
        check_count(len(rows) * _width(rows[0].text, separator))
    header = _fields(titles[-1], _separator(titles[-1].text)) if titles else []
    table = Table(_parse(rows, separator), [row.number for row in rows], header)
    table.refuse(~np.isfinite(table.values), "is not a finite number; write 0 where there is nothing")
    return table


def _read_rows(path: Path, max_rows: int) -> list[_Row]:
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > max_rows:
        raise InputError(f"over the limit of {max_rows:,} rows; use larger cells or a smaller area")
    return [_Row(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(_BLANK)]


def _split_titles(rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    for index, row in enumerate(rows):
        if _holds_data(row.text[:_SAMPLE]):
            return rows[:index], rows[index:]
    raise InputError("there is no row of numbers; separate the values with commas, semicolons or tabs")


def _holds_data(text: str) -> bool:
    """Tell data from a title. One number makes a row data, so that a typing error cannot make it vanish."""
    separator = _separator(text)
    fields = [field.strip(_BLANK) for field in text.split(separator)]
    if any(_NO_DATA.fullmatch(field) for field in (fields if separator else fields[:1])):
        return True
    if separator is None or text.startswith("#"):  # Prose may mention a number.
        fields = fields[:1]
    return any(_NUMBER.fullmatch(field) for field in fields)


def _separator(text: str) -> str | None:
    """Return the separator of a row, or None for runs of spaces."""
    text = text[:_SAMPLE].strip()
    if ";" in text:  # Tabs may pad semicolons.
        return ";"
    return next((separator for separator in _SEPARATORS if separator in text), None)


def _width(text: str, separator: str | None) -> int:
    if separator is None:
        return len(text.split())
    if '"' in text:
        text = re.sub(r'"[^"]*"', "0", text)
    return text.strip(_BLANK).count(separator) + 1


def _parse(rows: list[_Row], separator: str | None) -> Floats:
    if separator != ";":  # Where semicolons separate, even a point needs a second look.
        try:
            return np.loadtxt([row.text for row in rows], delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            pass  # Not plain numbers: go field by field, to read them or to say what is wrong.
    fields = [_fields(row, separator) for row in rows]
    margin = min(next((index for index, field in enumerate(row) if field), 0) for row in fields)
    _check_widths(rows, fields)
    values = [
        [_number(field, row.number, column) for column, field in enumerate(row_fields[margin:], margin + 1)]
        for row, row_fields in zip(rows, fields, strict=True)
    ]
    _check_decimal_marks(rows, fields, separator)
    return np.array(values, dtype=np.float64)


def _fields(row: _Row, separator: str | None) -> list[str]:
    """Split a row, without the empty fields that trailing separators leave."""
    try:
        text = row.text if separator else " ".join(row.text.split())
        fields = [
            field.strip() for field in next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"row {row.number}: {error}; check its quotes and separators") from None
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _check_widths(rows: list[_Row], fields: list[list[str]]) -> None:
    for row, row_fields in zip(rows, fields, strict=True):
        if len(row_fields) != len(fields[0]):
            raise InputError(
                f"row {row.number} has {len(row_fields)} values, but row {rows[0].number} has {len(fields[0])}; "
                "fill every cell, keep to one separator, and delete notes and totals"
            )


def _number(field: str, row: int, column: int) -> float:
    match = _NUMBER.fullmatch(field.replace("\N{MINUS SIGN}", "-"))
    if match:
        return float(match[1].replace(",", ".")) / (100 if match[2] else 1)
    if not field:
        raise InputError(f"row {row}, column {column} is empty; write 0 there, or delete it if it belongs to labels")
    raise InputError(
        f"row {row}, column {column}: {reprlib.repr(field)} is not a number; "
        "write plain numbers such as 0 or 1234.5, with no labels, units or thousands separators"
    )


def _check_decimal_marks(rows: list[_Row], fields: list[list[str]], separator: str | None) -> None:
    """Refuse a table in which a point or a comma could be grouping thousands."""
    first_with: dict[str, str] = {}
    surely_decimal = separator != ";" and not any("," in field for row in fields for field in row)
    for row, row_fields in zip(rows, fields, strict=True):
        for field in row_fields:
            mark = "," if "," in field else "." if "." in field else None
            if mark and mark not in first_with:
                first_with[mark] = f"'{field}' in row {row.number}"
            if mark and not surely_decimal:
                surely_decimal = not _MAYBE_THOUSANDS.fullmatch(field)
    if len(first_with) > 1:
        raise InputError(f"{' and '.join(first_with.values())} differ in their decimal mark; use points throughout")
    if first_with and not surely_decimal:
        raise InputError(
            f"{first_with.popitem()[1]} could be a decimal or thousands; "
            "save without thousands separators, or with one more decimal place"
        )
