"""A target's motion from a CSV of `from_x,from_y,to_x,to_y,probability`."""

from pathlib import Path

import numpy as np

from ..model import Grid, TransitionMotion
from .csv_table import read_columns

COLUMNS = ("from_x", "from_y", "to_x", "to_y", "probability")
MAX_ROWS = 5_000_000


def read_transitions(path: Path, grid: Grid) -> TransitionMotion:
    """Read the CSV file `path`, whose x and y are cells of `grid`."""
    table = read_columns(path, MAX_ROWS, COLUMNS)
    values = table.values
    is_probability = np.array(COLUMNS) == "probability"
    outside = (values < 0) | (values > [grid.width - 1, grid.height - 1] * 2 + [1])
    table.refuse(
        ~is_probability & (outside | (values % 1 != 0)),
        f"is not a cell; use whole numbers, x from 0 to {grid.width - 1} and y from 0 to {grid.height - 1}",
    )
    table.refuse(is_probability & outside, "is not a probability; use 0 to 1, or add a % sign")
    return TransitionMotion(grid, values)
