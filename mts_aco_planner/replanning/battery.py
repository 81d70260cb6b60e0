"""How far a UAV's battery will still take it."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

from ..errors import InputError

SWAP = 0.15
"""A charge this far above the lowest one means a new battery. A smaller rise is only a voltage that recovers."""

SWAP_SECONDS = 2.5
"""A higher charge must last this long. Until then, it may come from a second pack on the same topic."""

PACK_TIMEOUT = 10.0
"""A weak pack that has a name counts as removed after this many silent seconds."""

OVERSHOOT = 1.05
"""A gauge may read this share of its full scale."""

PERCENT = 100.0
DIGITS = 6  # A message holds a float32, in which 0.2 is a little more than 0.2.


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


class ChargeScale:
    """Reads a driver's percentage. It should run from 0 to 1, but with some drivers it runs to 100."""

    def __init__(self, full: float = 1.0) -> None:
        self.full = full
        self._has_read_fraction = False
        self._is_in_doubt = False

    def read(self, percentage: float) -> float:
        """The charge from 0 to 1. Raises InputError for a `percentage` that does not fit the earlier ones."""
        if OVERSHOOT < percentage <= OVERSHOOT * PERCENT and not self._has_read_fraction:
            self.full = PERCENT
        if self._is_in_doubt and self.full == 1 <= percentage <= OVERSHOOT:
            raise InputError(f"its percentage is {percentage:g}, and may mean 1 % as the last one was over 1")
        self._is_in_doubt = percentage > OVERSHOOT * self.full
        if self._is_in_doubt:
            raise InputError(f"its percentage is {percentage:g}, but must be from 0 to {self.full:g}")
        self._has_read_fraction |= 0 < percentage < 1
        return round(min(percentage / self.full, 1.0), DIGITS)


class Battery:
    """All the packs of one UAV. The weakest pack decides. Times are wall seconds."""

    def __init__(self, charge: float | None = None, full_scale: float = 1.0) -> None:
        """`charge` and `full_scale` are what an earlier planner knew."""
        self.gauge = None if charge is None else BatteryGauge(charge, 0.0)
        self.scale = ChargeScale(full_scale)
        self.metres = 0.0
        """The metres flown over all sorties."""
        self.is_only_logged = charge is not None
        """Whether no reading has confirmed the charge from the logbook."""
        self.uneven_at = -math.inf
        """When the packs last differed by much."""
        self._reports_presence = False
        self._weak_packs: set[Hashable] = set()
        self._strong_packs: dict[Hashable, float] = {}  # These have reported since the last weak pack did.
        self._strong_since = 0.0
        self._longest_rise = 0.0

    def note(self, percentage: float, present: bool, pack: Hashable, now: float) -> None:
        """Take a reading of the pack that is called `pack`. Several packs may share a name."""
        if not self._is_reading(percentage, present):
            return
        charge = self.scale.read(percentage)
        self.gauge = self.gauge or BatteryGauge(charge, self.metres)
        if charge > self.gauge.charge + SWAP:
            self._note_strong(charge, pack, now)
        else:
            self.gauge.note(charge, self.metres)
            self._note_weak(pack, now)

    def take_swap(self, now: float) -> bool:
        """Return True once for each new battery, when the weak packs have been gone for long enough."""
        if not self._strong_packs or now - self._strong_since < self._swap_seconds:
            return False
        self.gauge = BatteryGauge(min(self._strong_packs.values()), self.metres)
        self._weak_packs = set()
        self._strong_packs = {}
        return True

    def range_left(self, full_range: float, reserve: float) -> float:
        """The metres to the charge `reserve`. They are infinite if the battery has never reported."""
        return self.gauge.range_left(self.metres, full_range, reserve) if self.gauge else math.inf

    def _is_reading(self, percentage: float, present: bool) -> bool:
        """Many drivers never set `present`. From those, only a percentage of 0 means that there is no pack."""
        if present and not self._reports_presence and not self.is_only_logged:
            self.gauge = None  # All readings so far were of an empty slot.
            self._strong_packs = {}
        self._reports_presence |= present
        if self._reports_presence:
            return present and percentage >= 0  # NaN means unknown, and so does a negative number from some drivers.
        return percentage > 0

    def _note_strong(self, charge: float, pack: Hashable, now: float) -> None:
        if not self._strong_packs:
            self._strong_since = now
        self._strong_packs[pack] = min(charge, self._strong_packs.get(pack, 1.0))

    def _note_weak(self, pack: Hashable, now: float) -> None:
        if self._strong_packs:
            self.uneven_at = now
            self._longest_rise = max(self._longest_rise, now - self._strong_since)
        self.is_only_logged = False
        self._weak_packs.add(pack)
        self._strong_packs = {}

    @property
    def _swap_seconds(self) -> float:
        """Packs that take turns slowly need a longer wait, and so does a weak pack that has only fallen silent."""
        is_each_replaced = self._weak_packs <= self._strong_packs.keys()
        return max(SWAP_SECONDS if is_each_replaced else PACK_TIMEOUT, 2 * self._longest_rise)


def full_range(given: float, described: float | None, reserve: float) -> float:
    """The metres on a full battery.

    That is `given`, unless it is 0. Otherwise the range `described` in the scenario ends at the charge `reserve`.
    """
    if given:
        return given
    if described is None:
        return math.inf
    return described / (1 - reserve)
