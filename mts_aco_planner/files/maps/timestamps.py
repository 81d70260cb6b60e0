"""The times in a vector file, as UTC seconds since 1970."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timezone

import numpy as np

from ...model.arrays import Floats

EARLIEST = 3e8
"""Seconds, in 1979. A smaller number is a placeholder or a measure, and no time from a GPS."""
LATEST = 1e10
"""Seconds. A larger number counts milliseconds, as CalTopo's times do."""

_ISO = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))? ?(?:Z|UTC|([-+]\d\d):?(\d\d)?)?", re.I)


def utc_seconds(times: Sequence[object]) -> Floats | None:
    """From ISO 8601 texts, seconds or milliseconds. What is no time gives NaN, and no time at all gives None."""
    seconds = np.fromiter(map(_seconds, times), float, len(times))
    seconds = np.where(seconds > LATEST, seconds / 1000, seconds)
    is_time = (seconds > EARLIEST) & (seconds < LATEST)
    return np.where(is_time, seconds, np.nan) if is_time.any() else None


def _seconds(time: object) -> float:
    try:
        if isinstance(time, str):
            return _from_text(time.strip())
        return float(time) if isinstance(time, int | float) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _from_text(text: str) -> float:
    if ":" not in text:
        return float(text)
    try:
        time = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        time = datetime.fromisoformat(_ISO.sub(_in_full, text))
    return (time if time.tzinfo else time.replace(tzinfo=timezone.utc)).timestamp()


def _in_full(match: re.Match[str]) -> str:
    """The one form that `fromisoformat` takes before Python 3.11."""
    clock, digits, hours, minutes = match.groups()
    fraction = f".{digits:0<6.6}" if digits else ""
    return f"{clock}{fraction}{hours or '+00'}:{minutes or '00'}"
