"""A target's motion from a CSV of `from_x,from_y,to_x,to_y,probability`."""

import re
from pathlib import Path

from ..errors import InputError
from ..model import Grid, TransitionMotion
from .tables import Table, read_table

COLUMNS = ("from_x", "from_y", "to_x", "to_y", "probability")
MAX_ROWS = 5_000_000


def read_transitions(path: Path, grid: Grid) -> TransitionMotion:
    """Columns go by the names in the header, or in the order of `COLUMNS` where there is none."""
    table = read_table(path, MAX_ROWS)
    columns = _find_columns(table)
    values = table.values
    for column, size in zip(columns[:4], [grid.width, grid.height] * 2, strict=True):
        cells = values[:, column]
        table.refuse_in_column(
            column,
            (cells < 0) | (cells >= size) | (cells % 1 != 0),
            f"is not on the {grid.width} × {grid.height} grid; use a whole number from 0 to {size - 1}",
        )
    odds = values[:, columns[4]]
    table.refuse_in_column(columns[4], (odds < 0) | (odds > 1), "is not a probability; use 0 to 1, or add a % sign")
    return TransitionMotion(grid, values[:, columns])


def _find_columns(table: Table) -> list[int]:
    names = [_letters(name) for name in table.header]
    wanted = [_letters(name) for name in COLUMNS]
    width = table.values.shape[1]
    cure = f"use the columns {','.join(COLUMNS)}"
    if len(names) <= 1:  # No header, or only a title.
        if width != len(COLUMNS):
            raise InputError(f"row {table.row_numbers[0]} has {width} values; {cure}")
        return list(range(width))
    for column, name in zip(COLUMNS, wanted, strict=True):
        if names.count(name) != 1:
            raise InputError(f"the header must name {column} once; {cure}")
    if len(names) != width:
        raise InputError(f"row {table.row_numbers[0]} has {width} values under {len(names)} names; {cure}")
    return [names.index(name) for name in wanted]


def _letters(name: str) -> str:
    """What `from_x`, `From X` and NumPy's `# from_x` have in common."""
    return re.sub(r"[\W_]", "", name.lower())
