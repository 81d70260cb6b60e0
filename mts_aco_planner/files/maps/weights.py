"""The checks that a raster's values are weights, and not a background or a mark for no data."""

import logging
import math
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from .raster import first_bad_weight

FILLS = (255, 999, 9999, 32767, 65535, 99999, 999999, 2**31 - 1, 2**32 - 1)
"""What programs fill a background with. The first is white."""
HUGE = 1e19
"""Fills such as 1e20 and 3.4e38 are above this."""
NEARLY = 0.98
"""A compressed picture's white is uneven."""
SURROUNDS = 0.75
"""The share of a raster's edge that a background takes."""

_HIGH_EDGE = "%s: its edge is %s, which counts the most; if that is only a background, %s"

logger = logging.getLogger(__name__)


def stands_for(no_data: float, values: Floats) -> Bools:
    """Which `values` are `no_data`. It may have been rounded to single precision on its way into the file."""
    if math.isnan(no_data):
        return np.isnan(values)
    if abs(no_data) > HUGE:  # Such a value is printed with few digits, and may have overflowed.
        return values > HUGE if no_data > 0 else values < -HUGE
    rounding = 1e-7 * abs(no_data)
    return (values >= no_data - rounding) & (values <= no_data + rounding)


def as_weights(path: Path, values: Floats, blank: float, cure: str) -> Floats:
    """`values`, with `blank` in place of NaN. `cure` says how the file `path` can mark a value as no data."""
    has_no_data = np.isnan(values)
    values[has_no_data] = 0
    if pixel := first_bad_weight(values):
        row, column = pixel
        raise InputError(
            f"row {row + 1}, column {column + 1} holds {values[row, column]:g}; "
            f"weights are finite and not negative, so {cure} if it stands for no data"
        )
    check_fill(path, values, blank, cure)
    values[has_no_data] = blank
    return values


def check_fill(path: Path, values: Floats, blank: float, cure: str) -> None:
    """Catch a background that was filled with a high number, which would pass for the likeliest ground."""
    highest = values.max()
    if highest > HUGE and ((values > 0) & (values < highest / 1e9)).any():
        raise InputError(f"it holds {highest:g}, which dwarfs its other values; {cure}")
    for fill in FILLS:
        if highest == fill or (fill == FILLS[0] and NEARLY * fill <= highest <= fill):
            check_background(path, values / fill, blank, f"{highest:.10g}", cure)
            return
    is_surrounded = min(values.shape) >= 3 and _edge_of(values == highest).mean() >= SURROUNDS
    if is_surrounded and blank == 0 and highest > 1 and 0 < values.max(where=values < highest, initial=0) < highest / 2:
        logger.warning(_HIGH_EDGE, path, f"{highest:.10g}", cure)


def check_background(path: Path, shades: Floats, blank: float, name: str, cure: str) -> None:
    """Catch `shades`, from 0 to 1, that are drawn on a background of 1. `name` is the word for that background.

    Where `blank` is NaN the raster is a detectability, for which 1 all around is usual.
    """
    if math.isnan(blank) or min(shades.shape) < 3:
        return
    is_background = shades >= NEARLY
    edge = _edge_of(is_background)
    zeros = np.count_nonzero(shades == 0)
    others = shades.size - np.count_nonzero(is_background) - zeros
    outweighs = 2 * shades.sum(where=is_background) > shades.sum()
    surrounds = edge.mean() >= SURROUNDS
    stands_apart = others > 0 and shades.max(where=~is_background, initial=0) < 0.5
    if surrounds and outweighs and others > 0 and (others > zeros or stands_apart):
        raise InputError(f"its background is {name}, which would count as the most likely ground; {cure}")
    if (surrounds and others + zeros > 0) or (stands_apart and outweighs and edge.mean() >= 0.25):
        logger.warning(_HIGH_EDGE, path, name, cure)


def _edge_of(pixels: Bools) -> Bools:
    return np.concatenate([pixels[0], pixels[-1], pixels[1:-1, 0], pixels[1:-1, -1]])
