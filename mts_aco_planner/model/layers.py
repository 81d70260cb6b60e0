"""The rasters of a problem, checked, and made read-only."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Bools, Floats
from .grid import Grid


def normalised(weights: ArrayLike, grid: Grid) -> Floats:
    """A read-only copy of `weights`, a raster on `grid`, that is scaled to sum to 1."""
    belief = np.array(weights, dtype=float, order="C")
    if belief.shape != grid.shape:
        raise InputError(f"has the shape {belief.shape}, but the grid's (height, width) is {grid.shape}", "belief")
    peak = belief.max()
    if not (belief.min() >= 0 and peak < np.inf):
        y, x = np.argwhere(~np.isfinite(belief) | (belief < 0))[0]
        raise InputError(f"cell [{x}, {y}] holds {belief[y, x]}; weights must be finite and 0 or more", "belief")
    if peak == 0:
        raise InputError("is 0 everywhere; give a weight above 0 to a cell where the target may be", "belief")
    belief /= peak  # This comes first, so that the sum of huge weights cannot overflow.
    belief /= belief.sum()
    belief.flags.writeable = False
    return belief


def checked_detectability(raster: ArrayLike, grid: Grid) -> Floats:
    shares = np.array(raster, dtype=float, order="C")
    if shares.shape != grid.shape:
        raise InputError(f"has the shape {shares.shape}, but the belief has {grid.shape}", "detectability")
    is_share = (shares >= 0) & (shares <= 1)
    if not is_share.all():
        y, x = np.argwhere(~is_share)[0]
        raise InputError(f"cell [{x}, {y}] holds {shares[y, x]:g}; it must be from 0 to 1", "detectability")
    shares.flags.writeable = False
    return shares


def checked_no_fly(raster: ArrayLike, grid: Grid) -> Bools | None:
    """None if no cell is closed."""
    closed = np.array(raster, dtype=bool)
    if closed.shape != grid.shape:
        raise InputError(f"has the shape {closed.shape}, but the belief has {grid.shape}", "no_fly")
    if closed.all():
        raise InputError("closes every cell; leave open the cells where the UAVs may fly", "no_fly")
    closed.flags.writeable = False
    return closed if closed.any() else None
