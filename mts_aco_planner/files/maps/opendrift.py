"""Particles from NetCDF, as OpenDrift writes them: `lon`, `lat` and `status` over `(trajectory, time)`."""

import math
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Floats
from ...model.target.particles import Cloud
from .binary_files import geo_library, local_file
from .frame import Box, Frame, box_around

MAX_PARTICLES = 20_000
MAX_POSITIONS = 10_000_000
MAX_RECORDS = 100_000


@dataclass(frozen=True)
class Particles:
    cloud: Cloud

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
            times = _times(netcdf, file["time"], start)
            degrees = _degrees(file, int(np.searchsorted(times, seconds)) + 1)
    except (OSError, RuntimeError):
        raise InputError("this is not a whole NetCDF file; write it again") from None
    first = int(np.searchsorted(times, 0, side="right")) - 1
    frame.project(*degrees[first].T)  # The anchor, if it is still to be set, is where the search starts.
    whole = Cloud(times[first : len(degrees)], frame.project(*np.moveaxis(degrees[first:], 2, 0)))
    kept = np.unique(np.clip(whole.times, 0, seconds))
    return Particles(Cloud(kept, np.array([whole.at(time) for time in kept])))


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


def _times(netcdf: Any, variable: Any, start: float | str) -> Floats:
    """Seconds from the start."""
    try:
        dates = netcdf.num2date(
            variable[:], variable.units, only_use_cftime_datetimes=False, only_use_python_datetimes=True
        )
        times = np.array([(date - dates[0]).total_seconds() for date in dates])
    except (AttributeError, ValueError, TypeError, OverflowError):
        raise InputError("its times cannot be read; give them units such as 'seconds since 1970-01-01'") from None
    if (np.diff(times) <= 0).any():
        raise InputError("its times do not rise; run the drift forwards")
    offset = (_utc(start) - dates[0]).total_seconds() if isinstance(start, str) else start
    if not 0 <= offset <= times[-1]:
        raise InputError(
            f"{start} is outside its records; give a time from {dates[0]} to {dates[-1]} UTC, "
            f"or from 0 to {times[-1]:g} seconds",
            "start_time",
        )
    return times - offset


def _utc(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        raise InputError(f"found {text!r}; give seconds, or a time such as 2024-01-01T14:30Z", "start_time") from None
    if time.tzinfo is None:
        return time
    return time.astimezone(timezone.utc).replace(tzinfo=None)


def _degrees(file: Any, records: int) -> Floats:
    """`[record, particle]` of latitude and longitude. A particle waits where it will be released, or has stranded."""
    count = file["lon"].shape[0]
    records = min(records, file["time"].size)
    every = max(1, math.ceil(count / min(MAX_PARTICLES, MAX_POSITIONS // records)))
    some = np.s_[::every, :records]
    degrees = np.stack([np.ma.filled(file[name][some].astype(float), np.nan).T for name in ("lat", "lon")], axis=2)
    known = (np.abs(degrees) <= (90, 360)).all(axis=2)
    if "status" in file.variables:
        stopped = known & (np.ma.filled(file["status"][some], 0).T > 0)
        known[1:] &= ~np.logical_or.accumulate(stopped)[:-1]
    released = known.any(axis=0)
    if not released.any():
        raise InputError("no particle has a position by the time of the search; check the run, and start_time")
    latest = np.maximum.accumulate(np.where(known, np.arange(records)[:, None], known.argmax(axis=0)))
    return np.take_along_axis(degrees, latest[..., None], axis=0)[:, released]
