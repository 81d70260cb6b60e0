"""The terrain under the map of a plan: shaded slopes, contour lines, and the places with no elevation."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from ..model import Terrain
from ..model.arrays import Bools, Floats
from .style import GROUND_COLOUR, TEXT_COLOUR, Legend
from .view import View

SAMPLES = 400
"""Along the longer side of the map."""

SHADOW_COLOUR = "#4a4036"
DARKEST = 0.24
"""The opacity of the deepest shadow. Darker slopes would look like a higher belief."""

CONTOURS = 12
LEAST_RELIEF = 1.0  # metres
HOLE_HATCH = "xx"


def draw_relief(axes: Axes, view: View, terrain: Terrain) -> Legend:
    west, east, south, north = view.extent
    spacing = max(east - west, north - south) / SAMPLES
    xs, ys = _centres(west, east, spacing), _centres(south, north, spacing)
    points = view.grid.to_map_frame(np.stack(np.meshgrid(xs, ys), axis=-1) - view.grid.origin)
    is_hole = np.isnan(terrain.elevation_at(points))
    blur = min(terrain.pixel_size / spacing / 2, SAMPLES / 20)  # Without it, each pixel of the file shows as a facet.
    elevations = gaussian_filter(terrain.guess_at(points), blur, mode="nearest")
    _draw_shadows(axes, view, np.where(is_hole, 0, _shadows(elevations, spacing)))
    return _draw_contours(axes, xs, ys, np.where(is_hole, np.nan, elevations)) + _draw_holes(axes, xs, ys, is_hole)


def _centres(low: float, high: float, spacing: float) -> Floats:
    edges = np.linspace(low, high, max(round((high - low) / spacing), 2) + 1)
    return (edges[:-1] + edges[1:]) / 2


def _shadows(elevations: Floats, spacing: float) -> Floats:
    """From 0 on level or lit ground to 1 in full shadow, with the light 45° up in the picture's upper left."""
    rise_up, rise_right = np.gradient(elevations, spacing)
    light = (1 + (rise_right - rise_up) / np.sqrt(2)) / np.sqrt(1 + rise_right**2 + rise_up**2)
    return np.clip(1 - light, 0, 1)


def _draw_shadows(axes: Axes, view: View, shadows: Floats) -> None:
    pixels = np.empty((*shadows.shape, 4))
    pixels[..., :3] = to_rgb(SHADOW_COLOUR)
    pixels[..., 3] = DARKEST * shadows
    axes.imshow(pixels, origin="lower", extent=view.extent, interpolation="bilinear")


def _draw_contours(axes: Axes, xs: Floats, ys: Floats, elevations: Floats) -> Legend:
    known = elevations[np.isfinite(elevations)]
    if not known.size or np.ptp(known) < LEAST_RELIEF:
        return []
    levels = MaxNLocator(CONTOURS, steps=[1, 2, 5, 10]).tick_values(known.min(), known.max())
    lines = axes.contour(
        xs, ys, elevations, levels, colors=GROUND_COLOUR, linestyles="solid", linewidths=0.4, zorder=0.4
    )
    for label in axes.clabel(lines, fmt="%g", fontsize=6.5, inline_spacing=1):
        label.set_zorder(0.4)
    return [(Line2D([], [], color=GROUND_COLOUR, linewidth=0.7), f"contours, every {levels[1] - levels[0]:g} m")]


def _draw_holes(axes: Axes, xs: Floats, ys: Floats, is_hole: Bools) -> Legend:
    if not is_hole.any():
        return []
    axes.contourf(xs, ys, is_hole, [0.5, 1.5], colors="none", hatches=[HOLE_HATCH], zorder=0.4)
    return [(Patch(facecolor="none", edgecolor=TEXT_COLOUR, hatch=2 * HOLE_HATCH, linewidth=0), "no elevation")]
