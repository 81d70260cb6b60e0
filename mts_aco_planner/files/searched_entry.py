"""One entry of `searched`: its tracks as legs, with their sensor and their times, and what the summary says of it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import NamedTuple

import numpy as np

from ..belief.searched.fixes import Counted, Fixes, counted
from ..belief.searched.gaps import GapLimits
from ..belief.searched.hazards import whole_map
from ..belief.searched.legs import TrackLegs
from ..belief.searched.pace import as_flown
from ..errors import InputError
from ..model import Problem, Sensor
from ..model.arrays import Floats
from ..model.target.sample import drift_of
from .documents import Keys
from .maps.sources import SourceReader
from .searched_sensor import aircraft_for, sensor_for
from .times import parse_time, time_in_words
from .tracks.recording import FIRST_DATE, Recording, completed_times
from .tracks.sources import read_recordings, refuse_picks

LATE_SECONDS = 1.0
"""A track may end this long after the start, which was typed in whole seconds."""
MOST_LEFT_OUT = 0.25
"""Of the length of the tracks. If their gaps are longer, there is a warning."""
LAST_DATE = 4_102_444_800.0
"""The year 2100 in UTC seconds."""

logger = logging.getLogger(__name__)


class SearchedEntry(NamedTuple):
    legs: TrackLegs
    line: str


class _SensorTrack(NamedTuple):
    fixes: Fixes
    sensor: Sensor
    cruise_speed: float


def read_entry(key: str, keys: Keys, problem: Problem, reader: SourceReader, start: datetime | None) -> SearchedEntry:
    """`keys` is the entry, and `key` names it in a message. The legs' times count only for a target that moves."""
    tracks = _tracks(key, keys, problem, reader)
    limits = GapLimits(keys.get("max_gap"), keys.get("max_jump"))
    time = parse_time(keys["time"], f"{key}.time").timestamp() if "time" in keys else None
    if time is not None and all(_is_dated(track.fixes) for track in tracks):
        logger.warning("%s.time has no effect, as the tracks have their own times; delete it", key)
    parts = [counted(track.fixes, track.sensor, limits, track.cruise_speed) for track in tracks]
    dated = [_dated(part.legs, track.fixes, time) for part, track in zip(parts, tracks, strict=True)]
    legs = TrackLegs.joined(dated)
    line = _line(keys, [track.sensor for track in tracks], parts, legs)
    if problem.motion is None or legs.size == 0:
        legs = legs._replace(begins=np.zeros(legs.size), ends=np.zeros(legs.size))
    else:
        legs = _before_start(key, legs, start)
    _warn(key, problem, legs, sum(part.gap_metres for part in parts))
    return SearchedEntry(legs, line)


def _tracks(key: str, keys: Keys, problem: Problem, reader: SourceReader) -> list[_SensorTrack]:
    if ("file" in keys) == ("track" in keys):
        raise InputError("give exactly one of file and track; for several, make a list with one in each entry", key)
    if "track" in keys:
        refuse_picks(key, keys, "typed track")
        points = np.array([reader.frame.metres(place) for place in keys["track"]])
        fixes = Fixes(_in_grid_frame(points, problem), None, is_route=True)
        return [_SensorTrack(fixes, sensor_for(key, keys, problem), aircraft_for(problem).speed)]
    return [
        _SensorTrack(
            _fixes(own, problem, reader), sensor_for(key, keys, problem, own), aircraft_for(problem, own).speed
        )
        for own in read_recordings(key, keys, reader)
    ]


def _fixes(recording: Recording, problem: Problem, reader: SourceReader) -> Fixes:
    has_fix = recording.has_fix
    places = np.full(len(has_fix), np.nan, dtype=complex)
    if has_fix.any():
        longitudes, latitudes = recording.degrees[has_fix].T
        places[has_fix] = _in_grid_frame(reader.frame.project(latitudes, longitudes), problem)
    times = completed_times(recording.times)
    if recording.is_mission and has_fix.any():
        places, times = as_flown(places[has_fix], times, aircraft_for(problem, recording))
    return Fixes(places, times, recording.is_route)


def _in_grid_frame(points: Floats, problem: Problem) -> np.ndarray:
    return problem.grid.from_map_frame(points) @ [1, 1j]


def _is_dated(fixes: Fixes) -> bool:
    return fixes.times is not None and fixes.times.min() >= FIRST_DATE and fixes.times.max() < LAST_DATE


def _dated(legs: TrackLegs, fixes: Fixes, time: float | None) -> TrackLegs:
    """`legs` in UTC seconds, which are NaN if nothing gives the date. `time` is that of an undated track's second 0.

    The second 0 of a plan is its start. That of a log is its first fix, because nobody knows when its clock began.
    """
    if _is_dated(fixes):
        return legs
    shift = np.nan if time is None else time
    if fixes.times is not None and not fixes.is_route:
        shift -= fixes.times.min()
    return legs._replace(begins=legs.begins + shift, ends=legs.ends + shift)


def _before_start(key: str, legs: TrackLegs, start: datetime | None) -> TrackLegs:
    """`legs` in seconds from the `start`."""
    if np.isnan(legs.ends).any():
        raise InputError(
            "this key is missing; the target moves, and a track has no date, so say when it was searched, "
            "such as 2024-01-01T14:30Z",
            f"{key}.time",
        )
    end = _in_words(legs.ends.max())
    if start is None:
        raise InputError(
            f"give the date and time at which this search begins, as the target has moved since {key} ended at {end}",
            "start_time",
        )
    zero = start.timestamp()
    if legs.ends.max() > zero + LATE_SECONDS:
        raise InputError(
            f"ends at {end}, after this search begins at {time_in_words(start)}; give a later start_time, and check "
            "its zone",
            key,
        )
    return legs._replace(begins=np.minimum(legs.begins - zero, 0), ends=np.minimum(legs.ends - zero, 0))


def _warn(key: str, problem: Problem, legs: TrackLegs, gap_metres: float) -> None:
    if gap_metres > MOST_LEFT_OUT * (gap_metres + legs.lengths.sum()):
        logger.warning(
            "%s: gaps of %s in all are left out; if they were searched, raise max_gap and max_jump",
            *(key, _length(gap_metres)),
        )
    elif legs.size == 0:
        logger.warning("%s clears nothing, as it never moves or never leaves the ground; check what was exported", key)
    box = whole_map(problem)
    if legs.size and not (legs.near(*box).size or legs.drifted(drift_of(problem), 0.0).near(*box).size):
        logger.warning("%s lies off the map; check its coordinates and their order", key)


def _line(keys: Keys, sensors: Sequence[Sensor], parts: Sequence[Counted], legs: TrackLegs) -> str:
    """As in "a.gpx: 2 tracks, 8.1 km, radius 30 m, detection probability 0.7, 1 gap left out"."""
    gaps = sum(part.gaps for part in parts)
    words = [_count(len(parts), "track"), _length(float(legs.lengths.sum()))]
    words.append(f"radius {_span([round(sensor.radius, 1) for sensor in sensors])} m")
    words.append(f"detection probability {_span([sensor.detection_probability for sensor in sensors])}")
    words.append(f"{_count(gaps, 'gap')} left out" if gaps else "no gaps")
    if legs.size and not np.isnan(legs.ends).any():
        words.append(f"until {_in_words(legs.ends.max())}")
    return f"{keys.get('file', 'typed in')}: {', '.join(words)}"


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{round(value, 2):g}" for value in (min(values), max(values))))


def _in_words(utc_seconds: float) -> str:
    return time_in_words(datetime.fromtimestamp(utc_seconds, timezone.utc))
