"""Lagrange multipliers on "mass is found only once", and the subgradient step that improves them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ..core.jit import vectorised

TINY = 1e-200
MAX_PRICE = 1 - 1e-12
"""Prices stay below 1, because the bound divides by 1 − price."""


class Subgradient(NamedTuple):
    """Tables that are shaped like the prices. Prices run from 0 to 1, and any prices give a valid bound."""

    sensitivity: Floats
    """How strongly the bound depends on each price."""
    excess: Floats
    """How many more looks the routes take than the price pays for. The bound's slope is `-sensitivity * excess`."""
    direction: Floats
    """A running mean of `excess`, which damps the zigzag of plain subgradients."""
    scratch: Floats


def make_subgradient(prices: Floats) -> Subgradient:
    sensitivity, excess, direction = np.zeros((3, *prices.shape))
    return Subgradient(sensitivity, excess, direction, np.zeros((3, prices.shape[1])))


@vectorised
def adjust(subgradient: Subgradient, prices: Floats, first_row: int, decrease: float, new_weight: float) -> None:
    """Polyak's step: move the prices so far that the bound would drop by `decrease` if it were linear.

    Rows before `first_row` stay as they are. `new_weight` is the weight of the newest `excess` in `direction`.
    """
    slope = TINY
    for row in range(first_row, len(prices)):
        price = prices[row]
        sensitivity = subgradient.sensitivity[row]
        excess = subgradient.excess[row]
        direction = subgradient.direction[row]
        for cell in range(len(price)):
            mean_excess = direction[cell] + new_weight * (excess[cell] - direction[cell])
            direction[cell] = mean_excess
            is_free = ((mean_excess > 0) & (price[cell] < MAX_PRICE)) | ((mean_excess < 0) & (price[cell] > 0))
            slope += sensitivity[cell] * mean_excess * mean_excess if is_free else 0.0
    stride = min(decrease / slope, 1.0)
    for row in range(first_row, len(prices)):
        price = prices[row]
        direction = subgradient.direction[row]
        for cell in range(len(price)):
            price[cell] = min(max(price[cell] + stride * direction[cell], 0.0), MAX_PRICE)
