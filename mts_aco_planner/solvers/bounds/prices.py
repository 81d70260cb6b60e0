"""Lagrange multipliers on "mass is found only once", and the subgradient step that improves them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ..jit import vectorised

TINY = 1e-200
DEAREST = 1 - 1e-12
"""Prices stop short of 1, so that what they leave can be divided by."""


class Market(NamedTuple):
    """Tables that are shaped like the prices. Prices run from 0 to 1, and any prices give a valid bound."""

    stake: Floats
    """How much the bound hangs on each price."""
    excess: Floats
    """How many more looks the routes take than the price pays for. The bound's slope is `-stake * excess`."""
    heading: Floats
    """A running mean of `excess`, which damps the zigzag of plain subgradients."""
    spare: Floats


def make_market(prices: Floats) -> Market:
    stake, excess, heading = np.zeros((3, *prices.shape))
    return Market(stake, excess, heading, np.zeros((3, prices.shape[1])))


@vectorised
def adjust(market: Market, prices: Floats, first_row: int, fall: float, novelty: float) -> None:
    """Polyak's step: move the prices so far that the bound would drop by `fall` if it were linear."""
    slope = TINY
    for row in range(first_row, len(prices)):
        price, stake, excess, heading = prices[row], market.stake[row], market.excess[row], market.heading[row]
        for cell in range(len(price)):
            way = heading[cell] + novelty * (excess[cell] - heading[cell])
            heading[cell] = way
            is_free = ((way > 0) & (price[cell] < DEAREST)) | ((way < 0) & (price[cell] > 0))
            slope += stake[cell] * way * way if is_free else 0.0
    stride = min(fall / slope, 1.0)
    for row in range(first_row, len(prices)):
        price, heading = prices[row], market.heading[row]
        for cell in range(len(price)):
            price[cell] = min(max(price[cell] + stride * heading[cell], 0.0), DEAREST)
