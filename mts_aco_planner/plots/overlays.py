"""What is drawn over a map: its closed cells, what the fleet sees, what was searched before, and a scale."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..model import Cell, Problem
from ..model.arrays import Bools, Floats
from .view import Extent

ZONE_COLOUR = "#b02a37"
SEEN_COLOUR = "#ffd43b"
ZONE_ALPHA = 0.22
SEEN_ALPHA = 0.16
SEARCHED_COLOUR = "#3d4853"
SEARCHED_ALPHA = 0.55
HATCH_PIXELS = 960
"""The hatching of searched ground is an image, with this many pixels along the longer side of the map."""

HATCH_PERIOD = 7  # pixels


def draw_zones(axes: Axes, closed: Bools, extent: Extent) -> Patch:
    """Tint and outline the closed cells. Return the key for a legend."""
    _tint(axes, closed, extent, ZONE_COLOUR, ZONE_ALPHA, edge=1.0)
    return Patch(facecolor=to_rgba(ZONE_COLOUR, ZONE_ALPHA), edgecolor=ZONE_COLOUR)


def draw_seen(axes: Axes, seen: Bools, extent: Extent) -> Patch:
    _tint(axes, seen, extent, SEEN_COLOUR, SEEN_ALPHA, edge=0.4)
    return Patch(facecolor=to_rgba(SEEN_COLOUR, SEEN_ALPHA), edgecolor=SEEN_COLOUR)


def draw_searched(axes: Axes, coverage: Floats, extent: Extent) -> Patch:
    """Hatch each cell as strongly as it was searched. A tint would mix with the shades of the belief and the slopes."""
    scale = HATCH_PIXELS / max(coverage.shape)
    rows, columns = (np.arange(math.ceil(cells * scale)) for cells in coverage.shape)
    cell_rows = ((rows + 0.5) * coverage.shape[0] / len(rows)).astype(int)
    cell_columns = ((columns + 0.5) * coverage.shape[1] / len(columns)).astype(int)
    is_on_line = (rows[:, None] - columns) % HATCH_PERIOD == 0
    pixels = np.empty((len(rows), len(columns), 4), dtype=np.uint8)
    pixels[...] = np.rint(255 * np.array(to_rgba(SEARCHED_COLOUR)))
    pixels[..., 3] = np.rint(255 * SEARCHED_ALPHA * coverage[np.ix_(cell_rows, cell_columns)] * is_on_line)
    axes.imshow(pixels, origin="lower", extent=extent, interpolation="bilinear")
    return Patch(facecolor="none", edgecolor=to_rgba(SEARCHED_COLOUR, SEARCHED_ALPHA), hatch="/////", linewidth=0)


def seen_cells(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> Bools:
    """A raster of the cells under any look's footprint."""
    seen = np.zeros(problem.grid.cells, dtype=bool)
    for uav, name in enumerate(problem.names):
        for x, y in paths[name][1:]:
            seen[problem.footprint(uav, (x, y))[0]] = True
    return seen.reshape(problem.grid.shape)


def draw_scale(axes: Axes, extent: Extent, colour: str) -> None:
    """A bar of a round length, up to a quarter of the map's width. The axes must be in metres."""
    quarter = (extent[1] - extent[0]) / 4
    power = 10.0 ** math.floor(math.log10(quarter))
    metres = max((power * digit for digit in (2, 5) if power * digit <= quarter), default=power)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    bar = AnchoredSizeBar(
        axes.transData, metres, label, "lower right", pad=0.4, borderpad=0.6, sep=3, color=colour, label_top=True
    )
    bar.size_bar.get_children()[0].set_linewidth(2.5)
    bar.patch.set(alpha=0.75, linewidth=0)
    axes.add_artist(bar)


def _tint(axes: Axes, cells: Bools, extent: Extent, colour: str, alpha: float, edge: float) -> None:
    pixels = np.zeros((*cells.shape, 4), dtype=np.uint8)
    pixels[cells] = np.rint(255 * np.array(to_rgba(colour, alpha)))
    axes.imshow(pixels, origin="lower", extent=extent, interpolation="nearest")
    xs, ys = np.linspace(*extent[:2], cells.shape[1] + 1), np.linspace(*extent[2:], cells.shape[0] + 1)
    row, column = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1))
    axes.vlines(xs[column], ys[row], ys[row + 1], colour, linewidth=edge, zorder=1)
    row, column = np.nonzero(np.diff(np.pad(cells, ((1, 1), (0, 0))), axis=0))
    axes.hlines(ys[row], xs[column], xs[column + 1], colour, linewidth=edge, zorder=1)
