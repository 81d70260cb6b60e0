"""Takes the receiver's noise out of a track. With it, a searcher who rests would seem to walk for miles."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Bools, Floats, Ints

LEAST_FIXES = 30
"""In a shorter track, noise cannot be told from corners."""
MOST_NOISE = 20.0
"""In metres. Fixes that are further than this from the line between their neighbours are corners."""
FIXES_NEARBY = 59
REACHES = tuple(2**power for power in range(1, 13))
"""A fix is averaged with so many fixes on each side."""
SPREAD_FACTOR = 2.5
SPREAD_LIMITS = 12.0, 30.0
"""In metres. The widest spread that is averaged is `SPREAD_FACTOR` times the noise, kept between these limits."""
NOISE_FACTOR = 4
"""Fixes that are spread by at most this many times the noise may differ by noise alone."""
WINDING = 8
"""The length of a path over its spread. It is 3.5 for a straight path, and 6.9 for a path out and back."""
RESTING = 30
"""The same ratio, for a path that only noise can explain."""

LEAST_STEP = 3.0
"""In metres. A searcher who has moved less than this has not moved."""
STEP_SPREADS = 1.5
"""The mean of scattered fixes must move this many times their spread."""
THINNINGS = 6
TIME_TOLERANCE = 0.3
"""In seconds."""


def smoothed(places: np.ndarray) -> tuple[np.ndarray, Floats]:
    """Each fix of an unbroken track, as the mean of the most fixes around it that differ by noise or by a rest.

    Also returns how far those fixes are spread. A clean track is not changed, so it keeps its corners.
    """
    count = len(places)
    spreads = np.zeros(count)
    if count < LEAST_FIXES:
        return places, spreads
    centre = places.mean()
    places = places - centre
    sums = np.cumsum(np.append(0, places))
    squares = np.cumsum(np.append(0, np.abs(places) ** 2))
    travelled = np.cumsum(np.append(0, np.abs(np.diff(places))))
    noise = _noise(places)
    widest = np.clip(SPREAD_FACTOR * noise, *SPREAD_LIMITS)
    fixes = np.arange(count)
    for reach in REACHES:
        first = np.maximum(fixes - reach, 0)
        after = np.minimum(fixes + reach + 1, count)
        mean = (sums[after] - sums[first]) / (after - first)
        spread = np.sqrt(np.maximum((squares[after] - squares[first]) / (after - first) - np.abs(mean) ** 2, 0))
        length = travelled[after - 1] - travelled[first]
        is_noise = (spread <= NOISE_FACTOR * noise[fixes]) | (length > WINDING * spread)
        is_centred = after - first > 2 * reach  # Another mean would shorten a track that is moving at its end.
        fits = (spread <= widest[fixes]) & np.where(is_centred, is_noise, length > RESTING * spread)
        places[fixes[fits]] = mean[fits]
        spreads[fixes[fits]] = spread[fits]
        fixes = fixes[spread <= 2 * widest[fixes]]  # A wider window cannot fit the others.
    return places + centre, spreads


def moved_fixes(places: np.ndarray, spreads: Floats) -> Ints:
    """The first fix, each that is a real step from the one kept before it, and the last."""
    kept = [0]
    last = complex(places[0])
    steps = np.maximum(STEP_SPREADS * spreads, LEAST_STEP).tolist()
    for index, place in enumerate(places[:-1].tolist()):
        if abs(place - last) >= steps[index]:
            kept.append(index)
            last = place
    return np.array([*kept, len(places) - 1])


def corners(places: np.ndarray, times: Floats, tolerance: float) -> Ints:
    """The fixes that are left if those on a steady, straight run are dropped, to within about `tolerance` metres.

    Shapely's `simplify` would not do: it knows no times, and makes one pass of a line that was walked three times.
    """
    kept = np.arange(len(places))
    for thinning in range(THINNINGS):
        middle = np.arange(1 + thinning % 2, len(kept) - 1, 2)
        is_plain = _is_on_the_way(places, times, kept[middle + np.array([[-1], [0], [1]])], tolerance)
        kept = np.delete(kept, middle[is_plain])
    return kept


def _is_on_the_way(places: np.ndarray, times: Floats, triples: Ints, tolerance: float) -> Bools:
    before, here, after = places[triples]
    share = np.abs(here - before) / np.maximum(np.abs(here - before) + np.abs(after - here), 1e-9)
    earlier, now, later = times[triples]
    is_in_line = np.abs(before + share * (after - before) - here) <= tolerance
    return is_in_line & (np.abs(earlier + share * (later - earlier) - now) <= TIME_TOLERANCE)


def _noise(places: np.ndarray) -> Floats:
    """Near each fix, the usual distance of a fix from the line between its neighbours."""
    from scipy.ndimage import median_filter

    line = places[2:] - places[:-2]
    offset = places[1:-1] - places[:-2]
    along = np.clip((offset * line.conj()).real / np.maximum(np.abs(line) ** 2, 1e-12), 0, 1)
    noise = median_filter(np.pad(np.abs(offset - along * line), 1, mode="edge"), FIXES_NEARBY, mode="mirror")
    return np.where(noise <= MOST_NOISE, noise, 0.0)
