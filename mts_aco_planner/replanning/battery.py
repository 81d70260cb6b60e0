"""How far a UAV's battery will still take it."""

from __future__ import annotations

import math
from dataclasses import dataclass

SWAP = 0.15  # a charge this far above the lowest is a new battery; less is a voltage that recovers


@dataclass
class BatteryGauge:
    """The lowest charge that a battery has reported, from 0 to 1, and the odometer's metres at that time."""

    charge: float
    metres: float

    def note(self, charge: float, metres: float) -> bool:
        """Take a reading, and say whether it is of a new battery."""
        is_new = charge > self.charge + SWAP
        if is_new or charge < self.charge:
            self.charge, self.metres = charge, metres
        return is_new

    def range_left(self, metres: float, full_range: float, reserve: float) -> float:
        """Metres until only `reserve` is left. `full_range` is infinite where it is not known."""
        if self.charge <= reserve:
            return 0.0
        return max(full_range * (self.charge - reserve) - (metres - self.metres), 0.0)


def full_range(given: float, described: float | None, reserve: float) -> float:
    """Metres on a full battery: as given, or else such that the UAV's described range ends at the reserve."""
    return given or (math.inf if described is None else described / (1 - reserve))
