"""One track as a file holds it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats

FIRST_DATE = 631_152_000.0
"""The year 1990 in UTC seconds. A clock that shows less has not been set."""
NO_FIX = 1e-4
"""In degrees. A receiver that has no fix reports a place this near to 0° N 0° E."""
GROUND_HEIGHT = 2.0
"""In metres."""
LEAST_LANDING = 10.0
"""In seconds. In mountains, an aircraft may pass the height of its take-off in flight, but not for this long."""


class Recording(NamedTuple):
    title: str
    degrees: Floats
    """`[fix, axis]`: longitude and latitude. NaN stands between two segments, and for a fix that does not count."""
    times: Floats | None = None
    """In UTC seconds, or in seconds from a moment that the file does not name. NaN where a fix has none."""
    heights: Floats | None = None
    """In metres above the take-off or the ground."""
    is_route: bool = False
    """Whether it is a plan, and not a log."""
    is_mission: bool = False
    """Whether it is a route that the planner has exported."""

    @property
    def has_fix(self) -> Bools:
        longitudes, latitudes = np.abs(self.degrees).T
        is_on_earth = (longitudes <= 360) & (latitudes <= 90)
        return is_on_earth if self.is_route else is_on_earth & (np.maximum(longitudes, latitudes) > NO_FIX)

    @property
    def usual_height(self) -> float | None:
        """Where the aircraft flew, if the log says so."""
        if self.heights is None:
            return None
        heights = self.heights[self.has_fix & (self.heights > GROUND_HEIGHT)]
        return float(np.median(heights)) if len(heights) else None

    def without(self, fixes: Bools) -> Recording:
        return self._replace(degrees=np.where(fixes[:, None], np.nan, self.degrees))

    def in_the_air(self) -> Recording:
        """Without the fixes before the take-off, after the landing and between two flights, by their heights."""
        if self.heights is None or np.isnan(self.heights).all():
            return self
        is_low = np.abs(self.heights) < GROUND_HEIGHT
        times = np.arange(len(is_low)) if self.times is None else self.times
        is_landed = np.zeros(len(is_low), dtype=bool)
        for first, after in np.flatnonzero(np.diff(is_low, prepend=False, append=False)).reshape(-1, 2).tolist():
            is_at_an_end = first == 0 or after == len(is_low)
            is_landed[first:after] = is_at_an_end or times[after - 1] - times[first] >= LEAST_LANDING
        return self.without(is_landed)


def completed_times(times: Floats | None) -> Floats | None:
    """`times` with a time for each fix, or None if no fix has one. Zeros among dates are missing times."""
    if times is None or np.isnan(times).all():
        return None
    (known,) = np.nonzero(times >= FIRST_DATE if np.nanmax(times) >= FIRST_DATE else np.isfinite(times))
    return np.interp(np.arange(len(times)), known, times[known])
