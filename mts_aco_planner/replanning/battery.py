"""How far a UAV's battery will still take it."""

from __future__ import annotations

import math
from dataclasses import dataclass

SWAP = 0.15
"""A charge this far above the lowest one means a new battery. A smaller rise is only a voltage that recovers."""


@dataclass
class BatteryGauge:
    """The lowest charge that a battery has reported, from 0 to 1, and the odometer's metres at that time."""

    charge: float
    metres: float

    def note(self, charge: float, metres: float) -> bool:
        """Take a reading of `charge` with the odometer at `metres`, and say whether the battery is a new one."""
        is_new = charge > self.charge + SWAP
        if is_new or charge < self.charge:
            self.charge = charge
            self.metres = metres
        return is_new

    def range_left(self, metres: float, full_range: float, reserve: float) -> float:
        """The metres that can be flown until only the charge `reserve` is left.

        `metres` is the odometer's reading now. `full_range` is the metres on a full battery, or infinite if unknown.
        """
        if self.charge <= reserve:
            return 0.0
        return max(full_range * (self.charge - reserve) - (metres - self.metres), 0.0)


def full_range(given: float, described: float | None, reserve: float) -> float:
    """The metres on a full battery.

    That is `given`, unless it is 0. Otherwise the range `described` in the scenario ends at the charge `reserve`.
    """
    if given:
        return given
    if described is None:
        return math.inf
    return described / (1 - reserve)
