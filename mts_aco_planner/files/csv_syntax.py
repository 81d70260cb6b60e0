"""The syntax of CSV text: how it splits into titles, rows and fields, and how a field is read as a number."""

import csv
import re
import reprlib
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError

_SEPARATORS = ";\t|,"  # In order of precedence: beside any of the others, a comma is a decimal mark.
_BLANK = _SEPARATORS + ' \xa0"'
_SAMPLE = 2000  # The characters of a row that are enough to tell its layout.
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)")
_NO_DATA = re.compile(r"[-+]?(nan|inf|infinity)|#?n/?a|null|none|#\S+!", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Row(NamedTuple):
    number: int
    text: str
    separator: str | None
    """None stands for runs of spaces."""

    @property
    def width(self) -> int:
        """The number of values, counted without splitting them."""
        if self.separator is None:
            return len(self.text.split())
        return re.sub(r'"[^"]*"', "0", self.text).strip(_BLANK).count(self.separator) + 1

    def fields(self) -> list[str]:
        """The row's texts, without the empty ones that trailing separators leave."""
        text = self.text
        if self.separator is None:
            text = " ".join(text.split())
        try:
            (fields,) = csv.reader([text], delimiter=self.separator or " ", skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"row {self.number}: {error}; check its quotes and separators") from None
        while fields and not fields[-1].strip():
            fields.pop()
        return [field.strip() for field in fields]


def split_rows(text: str) -> tuple[list[str], list[Row]]:
    """The fields of the last title, if there is one, and the rows of data that are not empty."""
    lines = ((place, line) for place, line in enumerate(text.split("\n"), 1) if line.strip(_BLANK))
    title = None
    for place, line in lines:
        first = Row(place, line, _separator(line))
        if _holds_data(first):
            header: list[str] = title.fields() if title else []
            return header, [first, *(Row(*rest, first.separator) for rest in lines)]
        title = first
    raise InputError("there is no row of numbers; separate the values with commas, semicolons or tabs")


def number(field: str, row: Row, column: int) -> float:
    """Read a `field`, which may have a decimal comma or a percent sign. An error names its `row` and `column`."""
    match = _NUMBER.fullmatch(field.replace("\N{MINUS SIGN}", "-"))
    if match:
        digits, percent_sign = match.groups()
        value = float(digits.replace(",", "."))
        return value / 100 if percent_sign else value
    place = f"row {row.number}, column {column + 1}"
    if not field:
        labels = ", or delete the row and column labels if it is their corner" if column == 0 else ""
        raise InputError(f"{place} is empty; write a number there{labels}")
    raise InputError(
        f"{place}: {reprlib.repr(field)} is not a number; "
        "write plain numbers such as 0 or 1234.5, with no labels, units or thousands separators"
    )


def check_decimal_marks(fields: Iterable[tuple[Row, str]]) -> None:
    """Refuse a table in which a point or a comma could be grouping thousands."""
    first_with: dict[str, str] = {}
    surely_decimal = False
    for row, field in fields:
        if "," in field:
            mark = ","
        elif "." in field:
            mark = "."
        else:
            continue
        if mark not in first_with:
            first_with[mark] = f"'{field}' in row {row.number}"
        if not surely_decimal:
            surely_decimal = (mark == "." and row.separator != ";") or not _MAYBE_THOUSANDS.fullmatch(field)
    if len(first_with) > 1:
        raise InputError(f"{' and '.join(first_with.values())} differ in their decimal mark; use points throughout")
    if first_with and not surely_decimal:
        raise InputError(
            f"{first_with.popitem()[1]} could be a decimal or thousands; "
            "save without thousands separators, or with one more decimal place"
        )


def _separator(line: str) -> str | None:
    sample = re.sub(r'"[^"]*"', "0", line[:_SAMPLE]).strip()
    return next((separator for separator in _SEPARATORS if separator in sample), None)


def _holds_data(row: Row) -> bool:
    """Tell data from a title. One number makes a row data, so that a typing error cannot make it vanish."""
    fields = [field.strip(_BLANK) for field in row.text[:_SAMPLE].split(row.separator)]
    if row.text.startswith("# "):
        return False
    values = sum(bool(_NUMBER.fullmatch(field) or _NO_DATA.fullmatch(field)) for field in fields)
    if row.separator is None:  # Prose may mention a number.
        return values > 0 and (2 * values > len(fields) or bool(_NUMBER.fullmatch(fields[0])))
    return values > 0
