"""The ground under one straight leg, as samples between which it is nearly straight."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats
from .terrain import Terrain

SAMPLES_IN_PIXEL = 8
SAMPLE_METRES = 0.5, 4.0

MOST_BEND = 1.0
"""In metres. The ground is no farther than this from the straight line between two samples."""

ROUNDING = 1e-6
"""It decides ties, so that a route is flown the same after a change of frame has rounded its waypoints."""


def cross_section(terrain: Terrain, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Distances along a leg of the map frame, and the elevation there. Cliffs and crests get further samples."""
    metres, points, is_even = _probes(terrain, start, end)
    ground = terrain.guess_at(points)
    is_kept = _with_bends(metres, ground, is_even)
    return metres[is_kept], ground[is_kept]


def hole_on(terrain: Terrain, start: Floats, end: Floats) -> Floats | None:
    """The first place on a leg of the map frame where the elevation is not known."""
    _, points, _ = _probes(terrain, start, end)
    is_unknown = np.isnan(terrain.elevation_at(points))
    return points[is_unknown.argmax()] if is_unknown.any() else None


def _probes(terrain: Terrain, start: Floats, end: Floats) -> tuple[Floats, Floats, Bools]:
    """The distances at which to look at the ground, the points there, and which of them are evenly spaced."""
    length = math.dist(start, end)
    even = _even_distances(terrain, length)
    metres = np.append(even, length * _shares_in_pixels(terrain, start, end))
    order = np.argsort(metres, kind="stable")
    metres = metres[order]
    return metres, start + np.outer(metres / (length or 1), end - start), order < len(even)


def _even_distances(terrain: Terrain, length: float) -> Floats:
    """They count from the end of the leg, so they stay as the aircraft flies on."""
    spacing = float(np.clip(terrain.pixel_size / SAMPLES_IN_PIXEL, *SAMPLE_METRES))
    return np.append(0, length - spacing * np.arange(max(round(length / spacing + ROUNDING), 1))[::-1])


def _shares_in_pixels(terrain: Terrain, start: Floats, end: Floats) -> Floats:
    """Shares of a leg: where it crosses a row or a column of pixels, as the ground bends there, and in between."""
    crossings = [np.array([0.0, 1.0])]
    for first, last, count in zip(*terrain.placing.pixels_at(np.array([start, end])), terrain.size, strict=True):
        low, high = np.clip(sorted([first, last]), -1, count)
        crossings.append((np.arange(math.floor(low) + 1, math.ceil(high)) - first) / (last - first))
    edges = np.sort(np.concatenate(crossings))
    return (edges[:-1, None] + np.outer(np.diff(edges), np.arange(SAMPLES_IN_PIXEL) / SAMPLES_IN_PIXEL)).ravel()


def _with_bends(metres: Floats, ground: Floats, is_kept: Bools) -> Bools:
    """Between each two samples that are kept, keep the one that is farthest from their line, until none is too far."""
    is_kept = is_kept.copy()
    while True:
        bends = np.abs(ground - np.interp(metres, metres[is_kept], ground[is_kept]))
        (bent,) = np.nonzero((bends > MOST_BEND) & ~is_kept)
        if not len(bent):
            return is_kept
        bent = bent[np.argsort(-bends[bent], kind="stable")]
        _, farthest = np.unique(np.cumsum(is_kept)[bent], return_index=True)
        is_kept[bent[farthest]] = True
