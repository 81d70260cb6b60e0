"""Lagrange multipliers on "mass is found only once", and the subgradient step that improves them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ..core.jit import vectorised

TINY = 1e-200
DEAREST = 1 - 1e-12
"""Prices stop short of 1, so that what they leave can be divided by."""


class Subgradient(NamedTuple):
    """Tables that are shaped like the prices. Prices run from 0 to 1, and any prices give a valid bound."""

    sensitivity: Floats
    """How much the bound hangs on each price."""
    excess: Floats
    """How many more looks the routes take than the price pays for. The bound's slope is `-sensitivity * excess`."""
    direction: Floats
    """A running mean of `excess`, which damps the zigzag of plain subgradients."""
    spare: Floats


def make_subgradient(prices: Floats) -> Subgradient:
    sensitivity, excess, direction = np.zeros((3, *prices.shape))
    return Subgradient(sensitivity, excess, direction, np.zeros((3, prices.shape[1])))


@vectorised
def adjust(subgradient: Subgradient, prices: Floats, first_row: int, fall: float, novelty: float) -> None:
    """Polyak's step: move the prices so far that the bound would drop by `fall` if it were linear."""
    slope = TINY
    for row in range(first_row, len(prices)):
        price, sensitivity, excess, direction = (
            prices[row],
            subgradient.sensitivity[row],
            subgradient.excess[row],
            subgradient.direction[row],
        )
        for cell in range(len(price)):
            way = direction[cell] + novelty * (excess[cell] - direction[cell])
            direction[cell] = way
            is_free = ((way > 0) & (price[cell] < DEAREST)) | ((way < 0) & (price[cell] > 0))
            slope += sensitivity[cell] * way * way if is_free else 0.0
    stride = min(fall / slope, 1.0)
    for row in range(first_row, len(prices)):
        price, direction = prices[row], subgradient.direction[row]
        for cell in range(len(price)):
            price[cell] = min(max(price[cell] + stride * direction[cell], 0.0), DEAREST)
