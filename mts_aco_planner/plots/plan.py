"""A picture of a plan: the belief, each UAV's path over it, and how the chance of a find grows."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ..model import BayesFilter, Cell, Problem, Score, evaluate
from ..model.arrays import Floats
from ..model.grid import Window
from .overlays import draw_scale, draw_seen, draw_zones, seen_cells
from .style import BELIEF_COLOURS, FAINT_COLOUR, FRAME_COLOUR, TEXT_COLOUR, UAV_COLOURS, plain_label, save_figure

Routes = Mapping[str, Sequence[Cell]]
Legend = list[tuple[Artist, str]]

MORE_UAV_COLOURS = ("#1c7ed6", "#94d82d", "#212529", "#cc5de8", "#ffa94d", "#0b5345", "#868e96", "#7a1020")
FORECAST_SHARE = 0.8
SMALL_MAP = 64  # cells a side
MAP_INCHES = 6.4
CURVE_INCHES = 3.0


def plot_plan(problem: Problem, paths: Routes, file: Path) -> None:
    """Draw the `paths` over the belief of `problem`, and save the picture as `file`, in the format of its suffix."""
    save_figure(plan_figure(problem, paths), file)


def plan_figure(problem: Problem, paths: Routes) -> Figure:
    figure = Figure(figsize=(MAP_INCHES, MAP_INCHES))
    axes = figure.add_axes((0, 0, 1, 1))
    view = _view(problem, paths)
    _draw_belief(axes, problem, view)
    legend = _draw_paths(axes, problem, paths, view) + _draw_forecast(axes, problem, view)
    _draw_legend(axes, legend + _draw_areas(axes, problem, paths, view))
    draw_scale(axes, _extent(problem, view), TEXT_COLOUR)
    score = evaluate(problem, paths)
    _draw_curve(axes, problem, score, view)
    _draw_titles(axes, problem, score)
    return figure


def _view(problem: Problem, paths: Routes) -> Window:
    """The whole map, unless the paths would be lost in it."""
    if max(problem.grid.shape) <= SMALL_MAP:
        return problem.grid.whole
    cells = [cell for path in paths.values() for cell in path]
    flown = problem.grid.around(cells, 0)
    sight = math.ceil(max(map(problem.sight, problem.uavs)))
    return problem.grid.around(cells, margin=max(flown.width // 3, flown.height // 3, 12) + sight)


def _extent(problem: Problem, view: Window) -> tuple[float, float, float, float]:
    west, south = _metres(problem, np.array([view.x, view.y]))
    size = problem.grid.resolution
    return west, west + view.width * size, south, south + view.height * size


def _metres(problem: Problem, cells: Floats) -> Floats:
    """From cell units to metres along the grid's own axes."""
    return np.asarray(problem.grid.origin) + cells * problem.grid.resolution


def _draw_belief(axes: Axes, problem: Problem, view: Window) -> None:
    belief = problem.belief[view.slices]
    peak = belief.max() or problem.belief.max()
    image = axes.imshow(belief, BELIEF_COLOURS, vmin=0, vmax=peak, origin="lower", extent=_extent(problem, view))
    if problem.grid.yaw == 0:
        axes.set_xlabel("east (m)", color=FAINT_COLOUR)
        axes.set_ylabel("north (m)", color=FAINT_COLOUR)
    else:
        axes.set_xlabel("along the grid (m)", color=FAINT_COLOUR)
        axes.set_ylabel("across the grid (m)", color=FAINT_COLOUR)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=6)
    axes.set_autoscale_on(False)

    bar_axes = axes.inset_axes((1.03, 0, 0.025, 1))
    bar = axes.figure.colorbar(image, cax=bar_axes, format=FuncFormatter(lambda chance, _: f"{100 * chance:.3g} %"))
    bar.set_label("chance that the target starts in a cell", color=FAINT_COLOUR)
    _frame(axes)
    _frame(bar_axes)


def _frame(axes: Axes) -> None:
    axes.tick_params(colors=FAINT_COLOUR, labelsize=9, length=3)
    for spine in axes.spines.values():
        spine.set_color(FRAME_COLOUR)


def _draw_areas(axes: Axes, problem: Problem, paths: Routes, view: Window) -> Legend:
    """A footprint of one cell is not drawn: the path shows it."""
    extent = _extent(problem, view)
    legend: Legend = []
    if max(map(problem.sight, problem.uavs)) >= 1:
        legend.append((draw_seen(axes, seen_cells(problem, paths)[view.slices], extent), "seen"))
    if problem.no_fly is not None:
        legend.append((draw_zones(axes, problem.no_fly[view.slices], extent), "no-fly"))
    return legend


def _draw_curve(axes: Axes, problem: Problem, score: Score, view: Window) -> None:
    """Beside the map, and of one size whatever the map's shape."""
    width, height = (MAP_INCHES * side / max(view.width, view.height) for side in (view.width, view.height))
    curve = axes.inset_axes((1.055 + 1.6 / width, 0, CURVE_INCHES / width, CURVE_INCHES / height))
    found = 100 * (1 - np.r_[1, score.unfound])
    times = problem.step_seconds * np.arange(problem.horizon + 1)
    unit = "s"
    if times[-1] > 600:
        times = times / 60
        unit = "min"
    curve.fill_between(times, found, color=BELIEF_COLOURS(0.25), linewidth=0)
    curve.plot(times, found, color=BELIEF_COLOURS(1.0), linewidth=1.8)
    curve.set(xlim=(0, times[-1]), ylim=(0, min(max(1.25 * found[-1], 0.01), 101)))
    curve.set_xlabel(f"time ({unit})", color=FAINT_COLOUR)
    curve.set_title("chance of a find so far", loc="left", color=FAINT_COLOUR, fontsize=10)
    curve.yaxis.set_major_formatter(FuncFormatter(lambda percent, _: f"{percent:g} %"))
    curve.grid(color="#e9edf1", linewidth=0.8)
    curve.set_axisbelow(True)
    _frame(curve)


def _draw_paths(axes: Axes, problem: Problem, paths: Routes, view: Window) -> Legend:
    crowding = max(view.width, view.height, math.sqrt(sum(map(len, paths.values()))))
    width = float(np.clip(100 / crowding, 0.7, 2.6))
    colours = UAV_COLOURS + MORE_UAV_COLOURS
    halo = [patheffects.withStroke(linewidth=width * 1.7, foreground="white", alpha=0.85)]
    # Each UAV keeps to a lane of its own within the cell, so that shared stretches all show.
    lanes = 0.5 + (np.arange(len(paths)) - (len(paths) - 1) / 2) * min(0.12, 0.5 / len(paths))
    legend: Legend = []
    for (name, cells), colour, lane in zip(paths.items(), cycle(colours), lanes, strict=False):
        points = _metres(problem, np.add(cells, [lane, 1 - lane]))
        axes.plot(*points.T, color=colour, linewidth=width, solid_capstyle="round", path_effects=halo)
        for point, marker, scale in ((points[-1], "s", 0.75), (points[0], "o", 1)):
            size = (4 + 2 * width) * scale
            axes.plot(*point, marker=marker, color=colour, markersize=size, markeredgecolor="white", zorder=3)
        legend.append((Line2D([], [], color=colour, linewidth=2.6), name))
    if len(legend) > len(colours):  # Colours repeat, so they no longer name a UAV.
        legend = [(Line2D([], [], color=FAINT_COLOUR, linewidth=2.6), f"{len(paths)} UAVs")]
    ends = {"start": "o", "end": "s"}
    return legend + [(Line2D([], [], color=FAINT_COLOUR, marker=mark, linestyle=""), end) for end, mark in ends.items()]


def _draw_forecast(axes: Axes, problem: Problem, view: Window) -> Legend:
    """Outline where a moving target will have drifted, which is why the paths leave the shaded area."""
    if problem.motion is None or min(view.width, view.height) < 2:
        return []
    forecast = BayesFilter(problem)
    for _ in range(problem.horizon):
        forecast.predict()
    chances = np.sort(forecast.belief, axis=None)[::-1]
    level = 0.999 * chances[np.searchsorted(np.cumsum(chances), FORECAST_SHARE)]
    shown = forecast.belief[view.slices]
    if not shown.min() < level < shown.max():
        return []
    extent = _extent(problem, view)
    axes.contour(
        shown, [level], origin="lower", extent=extent, colors=TEXT_COLOUR, linewidths=0.9, linestyles="dashed", zorder=1
    )
    label = f"{100 * FORECAST_SHARE:.0f} % area at step {problem.horizon}"
    return [(Line2D([], [], color=TEXT_COLOUR, linewidth=0.9, linestyle="dashed"), label)]


def _draw_legend(axes: Axes, entries: Legend) -> None:
    handles = [handle for handle, _ in entries]
    columns = len(entries) if len(entries) <= 7 else 5
    # Matplotlib drops labels that start with an underscore, so the names go in afterwards.
    legend = axes.legend(
        handles,
        ["UAV"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncol=columns,
        frameon=False,
        fontsize=9.5,
        columnspacing=1.4,
        handlelength=1.6,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=plain_label(label, width=28), color=TEXT_COLOUR)


def _draw_titles(axes: Axes, problem: Problem, score: Score) -> None:
    figures = (
        f"ET {score.expected_time:.2f} steps ({score.expected_time * problem.step_seconds:,.0f} s)  ·  "
        f"{100 * score.detection_probability:.1f} % chance of a find by step {problem.horizon:,}"
    )
    lines = [*(plain_label(line, 90) for line in textwrap.wrap(problem.description, 85, max_lines=2)), figures]
    axes.annotate(
        "\n".join(lines),
        (0, 1),
        (0, 9),
        "axes fraction",
        "offset points",
        color=FAINT_COLOUR,
        linespacing=1.5,
        va="bottom",
    )
    title = plain_label(problem.name or "Search plan", width=45)
    axes.set_title(title, loc="left", color=TEXT_COLOUR, fontsize=15, fontweight="bold", pad=18 + 15 * len(lines))
