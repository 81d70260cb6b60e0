"""Tracks in CSV: Airdata's logs, the planner's own exports, and any table with a latitude and a longitude."""

import logging
import re
import reprlib
from collections import defaultdict
from datetime import datetime, timezone
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from ..times import parse_time
from .csv_columns import LogColumn, read_log_columns
from .recording import Recording

NAMES = {
    "latitude": ("latitude", "lat", "osd.latitude"),
    "longitude": ("longitude", "lon", "lng", "long", "osd.longitude"),
    "clock": ("datetime(utc)", "datetime()", "time(utc)", "timestamp()", "time()"),
    "milliseconds": ("time(millisecond)", "time(milliseconds)", "time(ms)"),
    "seconds": ("seconds", "time(seconds)", "time(s)", "osd.flytime(s)"),
    "height": ("height_above_takeoff", "osd.height"),
    "satellites": ("satellites", "osd.gpsnum"),
    "uav": ("uav",),
    "sortie": ("sortie",),
    "action": ("action",),
}
METRES = {"feet": 0.3048, "ft": 0.3048, "meters": 1.0, "metres": 1.0, "m": 1.0}
LEAST_SATELLITES = 4
CLOCK_TOLERANCE = 2.0
"""In seconds. The clock shows whole seconds, so the counter of milliseconds is the better guide while they agree."""
LAST_SECOND = 1e11
"""A larger time since 1970 is in milliseconds."""
LAST_DAY = 100_000
"""A spreadsheet counts days since 1900."""
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")

Columns = dict[str, LogColumn]

logger = logging.getLogger(__name__)


def read_csv_log(path: Path) -> list[Recording]:
    """The track in the file `path`. An exported plan has one for each UAV and sortie."""
    columns = read_log_columns(path, NAMES, ("latitude", "longitude"))
    degrees = np.column_stack([columns["longitude"].numbers(), columns["latitude"].numbers()])
    _check_on_earth(degrees, columns["latitude"].first_row)
    (filled,) = np.nonzero(np.any([list(map(bool, column.fields)) for column in columns.values()], axis=0))
    is_mission = "uav" in columns and "action" in columns
    whole = Recording("", degrees, _times(columns, path), _heights(columns), is_mission, is_mission)
    whole = whole.without(_is_lost(columns))
    return [_part(whole, title, rows).in_the_air() for title, rows in _flights(columns, filled)]


def _check_on_earth(degrees: Floats, first_row: int) -> None:
    is_off = (np.abs(degrees) > (360, 90)).any(axis=1)
    if is_off.any():
        row = int(is_off.argmax())
        longitude, latitude = degrees[row]
        raise InputError(
            f"row {first_row + row}: latitude {latitude:g} and longitude {longitude:g} are not on Earth; give degrees"
        )


def _flights(columns: Columns, rows: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """The name of each flight's UAV, and its `rows`."""
    labels = [columns[name].fields for name in ("uav", "sortie") if name in columns]
    if "uav" not in columns:
        return [("", rows)]
    flights = defaultdict(list)
    for row in rows.tolist():
        flights[tuple(fields[row].strip() for fields in labels)].append(row)
    return [(name, np.array(own)) for (name, *_), own in flights.items()]


def _part(whole: Recording, title: str, rows: np.ndarray) -> Recording:
    times, heights = (None if values is None else values[rows] for values in (whole.times, whole.heights))
    return whole._replace(title=title, degrees=whole.degrees[rows], times=times, heights=heights)


def _is_lost(columns: Columns) -> Bools:
    """Without a fix, a DJI aircraft repeats its last place. A column that is always low was not filled in."""
    if "satellites" in columns:
        satellites = columns["satellites"].numbers()
        if (satellites >= LEAST_SATELLITES).any():
            return satellites < LEAST_SATELLITES
    return np.zeros(len(columns["latitude"].fields), dtype=bool)


def _heights(columns: Columns) -> Floats | None:
    if "height" not in columns:
        return None
    column = columns["height"]
    if column.unit not in METRES:
        raise InputError(f"its column {column.title} has no known unit; end that title in (feet) or (meters)")
    return column.numbers() * METRES[column.unit]


def _times(columns: Columns, path: Path) -> Floats | None:
    counter = None
    if "milliseconds" in columns:
        counter = columns["milliseconds"].numbers() / 1000
    elif "seconds" in columns:
        counter = columns["seconds"].numbers()
    if "clock" not in columns:
        return counter
    try:
        clock = _clock(columns["clock"])
    except InputError as error:
        if counter is None:
            raise
        logger.warning("%s: %s. The track is read without its date", path, error)
        return counter
    return clock if counter is None else _refined(clock, counter)


def _refined(clock: Floats, counter: Floats) -> Floats:
    """The `counter`, set by the `clock`."""
    offsets = clock - counter
    if np.isnan(offsets).all():
        return counter if np.isnan(clock).all() else clock
    has_seconds = np.nansum(clock % 60) > 0  # A spreadsheet may have dropped them.
    agrees = np.abs(offsets - np.nanmedian(offsets)) <= (CLOCK_TOLERANCE if has_seconds else 60)
    if not agrees.any():
        return clock
    return np.where(agrees | np.isnan(clock), counter + offsets[agrees].max(), clock)


def _clock(column: LogColumn) -> Floats:
    """UTC seconds, from dates or from numbers."""
    seconds_of = cache(_utc_seconds)
    times = np.full(len(column.fields), np.nan)
    for index, field in enumerate(map(str.strip, column.fields)):
        if field and field != column.title:
            try:
                times[index] = seconds_of(field)
            except ValueError:
                raise InputError(
                    f"row {column.first_row + index}: {column.title} is {reprlib.repr(field)}; give times with the "
                    "year first, such as 2024-06-01 14:30:05, and do not save the log from a spreadsheet"
                ) from None
    if column.title.lower().startswith("date") and np.any((times > 0) & (times < LAST_DAY)):
        raise InputError(f"{column.title} holds a spreadsheet's numbers of days; export the log again")
    return times


def _utc_seconds(text: str) -> float:
    """A time of day that has no date gives the seconds since midnight."""
    if clock := _TIME_OF_DAY.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if not _DATE.match(text := text.replace("/", "-")):
        number = float(text)
        return number / 1000 if number > LAST_SECOND else number
    try:
        time = datetime.fromisoformat(text.removesuffix("Z"))  # It knows fewer forms, but it is many times faster.
    except ValueError:
        time = parse_time(text, "")
    return (time if time.tzinfo else time.replace(tzinfo=timezone.utc)).timestamp()
