"""A few named columns of a CSV log, which may have hundreds of megabytes and text in its other columns."""

import codecs
import csv
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..text import MEGABYTE, read_text, unreadable

MAX_ROWS = 2_000_000
MAX_WIDE_BYTES = 256 * MEGABYTE
"""A file in UTF-16 or UTF-32 is read whole."""
TITLE_ROWS = 20
SEPARATORS = ",;\t|"
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_NO_VALUE = re.compile(
    r"|#?n/?a|null|none|-|available with .*", re.IGNORECASE
)  # The last is Airdata's, for a paid column.


class LogColumn(NamedTuple):
    title: str
    unit: str
    fields: list[str]
    first_row: int
    """As a spreadsheet counts."""

    def numbers(self) -> Floats:
        """NaN where a field has no value."""
        try:
            return np.array([float(field) for field in self.fields])
        except ValueError:
            return np.array([self._number(field, row) for row, field in enumerate(self.fields, self.first_row)])

    def _number(self, field: str, row: int) -> float:
        try:
            return float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            if _NO_VALUE.fullmatch(field.strip()) or field.strip() == self.title:  # Logs may have been joined.
                return np.nan
        raise InputError(f"row {row}: {self.title} is {reprlib.repr(field)}; give a plain number, or leave it empty")


def read_log_columns(path: Path, names: Mapping[str, Sequence[str]], needed: Sequence[str]) -> dict[str, LogColumn]:
    """The columns of the file `path` that `names` asks for. The header is the first row that has all that are `needed`.

    `names` has the titles that each column may have, in lower case and the best first. A title with no unit in brackets
    also stands for that title with any unit.
    """
    with _lines(path) as lines:
        header_row, separator, titles = _header(lines, names, needed)
        places = _places(titles, names)
        rows = _rows(lines, separator, list(places.values()), header_row)
    if not rows:
        raise InputError("there are no rows below its header; export the flight again")
    return {
        name: LogColumn(titles[place], _split(titles[place])[1], [row[index] for row in rows], header_row + 1)
        for index, (name, place) in enumerate(places.items())
    }


@contextmanager
def _lines(path: Path) -> Iterator[Iterator[str]]:
    try:
        with path.open("rb") as file:
            start = file.read(4)
        if b"\0" in start or start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            yield iter(read_text(path, MAX_WIDE_BYTES).splitlines(keepends=True))
        else:
            with path.open(encoding="utf-8-sig", errors="replace") as text:
                yield text
    except OSError as error:
        raise unreadable(error) from None


def _header(
    lines: Iterable[str], names: Mapping[str, Sequence[str]], needed: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The header's row, its separator and its titles."""
    for row, line in enumerate(islice(lines, TITLE_ROWS), 1):
        for separator in SEPARATORS:
            titles = [title.strip().strip('"\ufeff').strip() for title in line.split(separator)]
            if set(needed) <= set(_places(titles, names)):
                return row, separator, titles
    raise InputError(f"it has no header with {' and '.join(needed)}; give a log with those columns, as Airdata exports")


def _split(title: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", title).lower())
    assert match
    return match[1].replace(" ", "_"), (match[2] or "").strip()


def _places(titles: Sequence[str], names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    known: dict[str, int] = {}
    for place, (name, unit) in enumerate(map(_split, titles)):
        known.setdefault(f"{name}({unit})", place)
        known.setdefault(name, place)
    places = {column: [known[name] for name in choices if name in known] for column, choices in names.items()}
    return {column: found[0] for column, found in places.items() if found}


def _rows(lines: Iterable[str], separator: str, places: list[int], header_row: int) -> list[tuple[str, ...]]:
    """A row that ends before one of the `places` was cut off, so it has no values."""
    pick = itemgetter(*places)
    last = max(places)
    blank = ("",) * len(places)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        rows = [pick(row) if len(row) > last else blank for row in islice(reader, MAX_ROWS + 1)]
    except csv.Error as error:
        raise InputError(f"row {header_row + reader.line_num}: {error}; check its quotes and separators") from None
    if len(rows) > MAX_ROWS:
        raise InputError(f"it has over {MAX_ROWS:,} rows; split it into several files")
    return rows
