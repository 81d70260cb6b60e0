"""Checks on single values. Each raises an `InputError` that names `key`, the place where the value was given."""

from __future__ import annotations

import math
from numbers import Real
from typing import cast

from ..errors import InputError


def number(value: object, key: str, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise InputError(f"must be a finite number, not {value!r}", key)
    if not low <= float(value) <= high:
        if high == math.inf:
            raise InputError(f"must be at least {low:.15g}, not {value}", key)
        raise InputError(f"must be from {low:.15g} to {high:.15g}, not {value}", key)
    return float(value)


def positive(value: object, key: str, high: float = math.inf) -> float:
    """`value` as a finite float above 0 and at most `high`."""
    checked = number(value, key)
    if not 0 < checked <= high:
        wanted = "above 0" if high == math.inf else f"above 0 and at most {high:.15g}"
        raise InputError(f"must be {wanted}, not {value}", key)
    return checked


def whole(value: object, key: str, low: float = -math.inf, high: float = math.inf) -> int:
    """`value` as an int from `low` to `high`; 2.0 counts as 2."""
    checked = number(value, key, low, high)
    if not checked.is_integer():
        raise InputError(f"must be a whole number, not {value}", key)
    return value if isinstance(value, int) else int(checked)
