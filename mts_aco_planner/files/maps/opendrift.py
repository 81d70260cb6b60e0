"""Particles from NetCDF, as OpenDrift writes them: `lon`, `lat` and `status` over `(trajectory, time)`."""

import logging
import math
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Bools, Floats
from ...model.target.particles import Cloud
from ..times import parse_time
from .binary_files import geo_library, local_file
from .frame import Box, Frame, box_around

MAX_PARTICLES = 20_000
MAX_POSITIONS = 10_000_000
MAX_RECORDS = 100_000

_TIME = "%Y-%m-%dT%H:%M:%SZ"
_ASHORE = ("strand", "land", "beach")
_FILLS = 100
"""A status from here up is a fill value."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Particles:
    cloud: Cloud
    start: datetime | None = None
    """The time in UTC at which the cloud's second 0 is."""

    @property
    def box(self) -> Box:
        margin = 3 * max(self.cloud.bandwidth(0), self.cloud.bandwidth(self.cloud.times[-1]))
        return box_around([self.cloud.places], margin)

    def mass(self, grid: Grid) -> Floats:
        return self.cloud.density(grid)


def read_particles(path: Path, start: float | str, seconds: float, frame: Frame) -> Particles:
    """Read the particles of the file `path` into the map `frame`, for `seconds` from `start`.

    `start` is an ISO 8601 time, or a number of seconds after the first record.
    """
    netcdf = geo_library("netCDF4")
    try:
        with netcdf.Dataset(local_file(path)) as file:
            _check_layout(file.variables)
            dates = _dates(netcdf, file["time"])
            moment = _moment(path, start, dates[0], dates[-1])
            times = np.array([(date - moment).total_seconds() for date in dates])
            degrees = _degrees(path, file, int(np.searchsorted(times, seconds)) + 1)
    except (OSError, RuntimeError):
        raise InputError("this is not a whole NetCDF file; write it again") from None
    first = int(np.searchsorted(times, 0, side="right")) - 1
    frame.project(*degrees[first].T)  # The anchor, if it is still to be set, is where the search starts.
    whole = Cloud(times[first : len(degrees)], frame.project(*np.moveaxis(degrees[first:], 2, 0)))
    kept = np.unique(np.clip(whole.times, 0, seconds))
    return Particles(Cloud(kept, np.array([whole.at(time) for time in kept])), moment)


def _check_layout(variables: dict[str, Any]) -> None:
    cure = "give OpenDrift's output, with lon and lat over (trajectory, time)"
    for name in ("lon", "lat", "time"):
        if name not in variables:
            raise InputError(f"it has no variable '{name}'; {cure}")
    time = variables["time"]
    places = [variables[name] for name in ("lon", "lat", "status") if name in variables]
    if time.ndim != 1 or any(p.dimensions[1:] != time.dimensions or p.shape != places[0].shape for p in places):
        raise InputError(f"it does not hold trajectories; {cure}")
    if not 0 < time.size <= MAX_RECORDS:
        raise InputError(f"it has {time.size:,} records; write from 1 to {MAX_RECORDS:,}")


def _dates(netcdf: Any, variable: Any) -> list[datetime]:
    try:
        dates = netcdf.num2date(
            variable[:], variable.units, only_use_cftime_datetimes=False, only_use_python_datetimes=True
        )
        dates = [datetime.combine(date.date(), date.time(), timezone.utc) for date in dates]
    except (AttributeError, ValueError, TypeError, OverflowError):
        raise InputError("its times cannot be read; give them units such as 'seconds since 1970-01-01'") from None
    if any(later <= earlier for earlier, later in pairwise(dates)):
        raise InputError("its times do not rise; run the drift forwards")
    return dates


def _moment(path: Path, start: float | str, first: datetime, last: datetime) -> datetime:
    """The time that `start` stands for, among records from `first` to `last`."""
    length = (last - first).total_seconds()
    seconds = (parse_time(start, "start_time") - first).total_seconds() if isinstance(start, str) else start
    if not 0 <= seconds <= length:
        raise InputError(
            f"{start} is outside its records; give a time from {first:{_TIME}} to {last:{_TIME}}, "
            f"or from 0 to {length:g} seconds",
            "start_time",
        )
    moment = first + timedelta(seconds=seconds)
    if not isinstance(start, str) and (clock := _as_clock_time(start, first)) and clock <= last:
        logger.warning(
            "start_time: %g is seconds into %s, which is %s; if you mean the time of day, write %s",
            *(start, path.name, f"{moment:{_TIME}}", f"{clock:{_TIME}}"),
        )
    return moment


def _as_clock_time(number: float, first: datetime) -> datetime | None:
    """The first time from `first` on that a `number` such as 1430 could stand for."""
    hour, minute = divmod(number, 100)
    if number % 1 or not 1 <= hour < 24 or minute >= 60:
        return None
    time = first.replace(hour=int(hour), minute=int(minute), second=0, microsecond=0)
    return time if time >= first else time + timedelta(days=1)


def _degrees(path: Path, file: Any, records: int) -> Floats:
    """`[record, particle]` of latitude and longitude. A particle waits where it will be released, or has stopped."""
    records = min(records, file["time"].size)
    every = max(1, math.ceil(file["lon"].shape[0] / min(MAX_PARTICLES, MAX_POSITIONS // records)))
    degrees, known = _positions(file, np.s_[::every, :records])
    if "status" in file.variables:
        known &= ~_after_stopping(path, file["status"], np.s_[::every, :records], known)
    latest = np.maximum.accumulate(np.where(known, np.arange(records)[:, None], known.argmax(axis=0)))
    degrees = np.take_along_axis(degrees, latest[..., None], axis=0)
    is_placed = np.asarray(known.any(axis=0))
    records_a_read = MAX_POSITIONS // len(is_placed)
    for first in range(records, file["time"].size, records_a_read):
        if is_placed.all():
            break
        later, known = _positions(file, np.s_[::every, first : first + records_a_read])
        released = np.flatnonzero(~is_placed & known.any(axis=0))
        degrees[:, released] = later[known.argmax(axis=0)[released], released]
        is_placed[released] = True
    if not is_placed.any():
        raise InputError("no particle has a position; check the run")
    if not is_placed.all():
        logger.warning("%s: %s of its particles never have a position, and are left out", path, _share(~is_placed))
    return degrees[:, is_placed]


def _positions(file: Any, some: tuple[slice, slice]) -> tuple[Floats, Bools]:
    """`[record, particle]` of latitude and longitude, and which of them are known. Some programs fill in zeros."""
    degrees = np.stack([np.ma.filled(file[name][some].astype(float), np.nan).T for name in ("lat", "lon")], axis=2)
    return degrees, (np.abs(degrees) <= (90, 360)).all(axis=2) & degrees.any(axis=2)


def _after_stopping(path: Path, variable: Any, some: tuple[slice, slice], known: Bools) -> Bools:
    """`[record, particle]`: whether it has stopped at an earlier record, and is not afloat again."""
    variable.set_auto_mask(False)  # The valid range may have been written before any particle had stopped.
    status = variable[some].T
    names = str(getattr(variable, "flag_meanings", "")).split()
    flags = dict(zip(names, np.ravel(getattr(variable, "flag_values", range(len(names)))), strict=False))
    is_active = status == flags.get("active", 0)
    is_stopped = ~is_active & (status >= 0) & (status < _FILLS) & np.logical_or.accumulate(known)
    for name, flag in flags.items():
        stops = (is_stopped & (status == flag)).any(axis=0)
        if stops.any() and not any(word in name.lower() for word in _ASHORE):
            logger.warning(
                "%s: %s of its particles stop as '%s', and stay there; if they would drift on, run the drift again",
                *(path, _share(stops), name),
            )
    after = np.zeros_like(known)
    after[1:] = np.logical_or.accumulate(is_stopped)[:-1]
    return after & ~is_active


def _share(marked: Bools) -> str:
    return f"{100 * marked.mean():.3g} %"
