"""Where a moving target will be if nobody finds it, which is why a plan leaves the shaded area."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from scipy.ndimage import gaussian_filter, map_coordinates

from ..model import BayesFilter, Problem
from ..model.arrays import Floats
from ..model.target import sample
from .style import TEXT_COLOUR, Legend, in_minutes
from .view import Extent, View

SHARE = 0.8
"""The part of the belief that an outline holds."""

POINTS = 20_000
MOMENTS = 12
"""In the timed model, this many points are followed, and their centre is drawn through this many moments."""

BINS = 96
SMOOTHING = 2.0  # bins
LEAST_ARROW_INCHES = 0.25


class LikelyArea(NamedTuple):
    """The area in which the raster `density` is above `level`."""

    density: Floats
    extent: Extent
    level: float


def draw_forecast(axes: Axes, view: View, problem: Problem) -> Legend:
    """Outline the target's likely area at the end. The timed model adds the area at half time, and the way there."""
    if problem.motion is None:
        return []
    label = f"{100 * SHARE:.0f} % area at"
    if not problem.is_timed:
        return _draw_outline(axes, _area_at_horizon(view, problem), "dashed", f"{label} step {problem.horizon}")
    clouds = _clouds(problem)
    return [
        *_draw_centres(axes, view, clouds),
        *_draw_outline(axes, _area_of(clouds[MOMENTS // 2]), "dotted", f"{label} {in_minutes(problem.seconds / 2)}"),
        *_draw_outline(axes, _area_of(clouds[MOMENTS]), "dashed", f"{label} {in_minutes(problem.seconds)}"),
    ]


def _area_at_horizon(view: View, problem: Problem) -> LikelyArea:
    forecast = BayesFilter(problem)
    for _ in range(problem.horizon):
        forecast.predict()
    chances = np.sort(forecast.belief, axis=None)[::-1]
    level = 0.999 * chances[np.searchsorted(np.cumsum(chances), SHARE)]
    return LikelyArea(forecast.belief[view.window.slices], view.extent, level)


def _clouds(problem: Problem) -> Floats:
    """Points that move as the target does, from second 0 to the end, as `[moment, point, axis]` on the picture."""
    grid = problem.grid
    row, column = np.divmod(sample.evenly_drawn(problem.belief.ravel(), POINTS), grid.width)
    starts = (column + 1j * row + sample.evenly_scattered(POINTS)) * grid.resolution
    times, interval = np.linspace(0, problem.seconds, MOMENTS + 1, retstep=True)
    edges = np.append(times - interval / 2, problem.seconds + interval / 2)  # Each time is the middle of a period.
    targets = sample.moving_sample(problem, starts, np.full(POINTS, 1 / POINTS), edges, np.random.default_rng(0))
    places = np.array([targets.places(period) + targets.drift * time for period, time in enumerate(times)])
    return np.stack([places.real, places.imag], axis=-1).astype(float) + grid.origin


def _area_of(cloud: Floats) -> LikelyArea:
    """The densest area that holds `SHARE` of the points."""
    low = cloud.min(axis=0)
    high = cloud.max(axis=0)
    side = 1.25 * (high - low).max()
    west, south = (low + high - side) / 2
    columns, rows = ((cloud - [west, south]) * BINS / side).T
    counts, _, _ = np.histogram2d(rows, columns, BINS, [(0, BINS), (0, BINS)])
    density = gaussian_filter(counts, SMOOTHING)
    at_points = map_coordinates(density, [rows - 0.5, columns - 0.5], order=1)
    return LikelyArea(density, (west, west + side, south, south + side), float(np.quantile(at_points, 1 - SHARE)))


def _draw_outline(axes: Axes, area: LikelyArea, style: Literal["dashed", "dotted"], label: str) -> Legend:
    density, extent, level = area
    if min(density.shape) < 2 or not density.min() < level < density.max():
        return []
    axes.contour(
        density, [level], origin="lower", extent=extent, colors=TEXT_COLOUR, linewidths=0.9, linestyles=style, zorder=1
    )
    return [(Line2D([], [], color=TEXT_COLOUR, linewidth=0.9, linestyle=style), label)]


def _draw_centres(axes: Axes, view: View, clouds: Floats) -> Legend:
    """An arrow along the way of the cloud's centre. It would mislead if the parts of the cloud go different ways."""
    centres = clouds.mean(axis=1)
    centre_move = math.dist(centres[0], centres[-1])
    mean_move = np.linalg.norm(clouds[-1] - clouds[0], axis=1).mean()
    if centre_move < max(mean_move / 2, LEAST_ARROW_INCHES / view.inches_a_metre):
        return []
    arrow = FancyArrowPatch(path=Path(centres), arrowstyle="-|>", mutation_scale=14, color=TEXT_COLOUR, zorder=4)
    arrow.set(linewidth=1.4, path_effects=[patheffects.withStroke(linewidth=3.4, foreground="white")])
    axes.add_patch(arrow)
    return [(Line2D([], [], color=TEXT_COLOUR, marker=r"$\rightarrow$", markersize=13, linestyle=""), "target's drift")]
