"""Times of day as people type them, and as the summary shows them."""

import re
import reprlib
from datetime import datetime, timedelta, timezone

from ..errors import InputError

EXAMPLE = "2024-01-01T14:30Z, or 2024-01-01T16:30+02:00 in local time"

# Python 3.10's `fromisoformat` takes only a part of ISO 8601.
_TIME = re.compile(
    r"(?P<year>\d{4})-?(?P<month>\d\d)-?(?P<day>\d\d)"
    r"(?:(?:T|\s+)(?P<hour>\d\d|\d(?=:))(?::?(?P<minute>\d\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)


def parse_time(value: object, key: str) -> datetime:
    """The ISO 8601 time `value`, in UTC. A time with no zone is in UTC already. `key` names it in an error."""
    match = _TIME.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None:
        raise InputError(f"found {reprlib.repr(value)}; give a date, a time and its zone, such as {EXAMPLE}", key)
    try:
        return _as_datetime(match).astimezone(timezone.utc)
    except (ValueError, OverflowError):
        raise InputError(f"there is no such time as {value}; give one such as {EXAMPLE}", key) from None


def time_in_words(time: datetime) -> str:
    return f"{time.astimezone(timezone.utc):%Y-%m-%d %H:%M:%S} UTC"


def _as_datetime(match: re.Match[str]) -> datetime:
    year, month, day, hour, minute = (int(match[name] or 0) for name in ("year", "month", "day", "hour", "minute"))
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    zone = timezone(-offset if match["sign"] == "-" else offset)
    seconds = float((match["second"] or "0").replace(",", "."))
    return datetime(year, month, day, hour, minute, tzinfo=zone) + timedelta(seconds=seconds)
