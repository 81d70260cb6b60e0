"""A picture of a plan: the routes or paths over the belief, their heights, and how the chance of a find grows."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import Cell, Problem, check_routes, evaluate
from ..model.arrays import Floats
from ..model.flight.route import RouteInput, fly_fleet
from ..model.flight.trajectory import Trajectory
from ..model.objective import score_flights
from .forecast import draw_forecast
from .heights import draw_heights
from .overlays import draw_scale, draw_searched, draw_seen, draw_zones, seen_cells
from .panels import column_depth, draw_curve, draw_detectability, draw_figures, main_figures
from .relief import draw_relief
from .sorties import draw_sortie_numbers, draw_sortie_times
from .style import BELIEF_COLOURS, FAINT_COLOUR, TEXT_COLOUR, Legend, draw_frame, plain_label, save_figure
from .tracks import draw_paths, draw_routes
from .view import MAP_INCHES, View, view_of_paths, view_of_routes

SEPARATOR = "  ·  "
LEGEND_INCHES, LEGEND_ROW_INCHES = 0.65, 0.21
"""How far below the map the legend begins, and the height of each of its rows."""

MEDIAN_SHADES = 0.3, 0.45
"""How far up the colour bar the median cell should be, if half of the belief is in cells that are more likely."""


def plot_plan(problem: Problem, plan: RouteInput, file: Path, coverage: ArrayLike | None = None) -> None:
    """Draw a plan over the belief.

    Args:
        problem: The search that the plan is for.
        plan: What `evaluate` takes: each UAV's route if the problem is timed, and else its cells.
        file: Where to save the picture. Its suffix gives the format.
        coverage: A raster `[y, x]` of how well each cell was searched before, from 0 to 1.
    """
    save_figure(plan_figure(problem, plan, coverage), file)


def plan_figure(problem: Problem, plan: RouteInput, coverage: ArrayLike | None = None) -> Figure:
    searched = None if coverage is None else _checked_coverage(problem, coverage)
    figure = Figure(figsize=(MAP_INCHES, MAP_INCHES))
    axes = figure.add_axes((0, 0, 1, 1))
    if problem.is_timed:
        _draw_timed_plan(axes, problem, plan, searched)
    else:
        _draw_plan_in_steps(axes, problem, cast(Mapping[str, Sequence[Cell]], plan), searched)
    return figure


def _checked_coverage(problem: Problem, coverage: ArrayLike) -> Floats:
    shares = np.asarray(coverage, dtype=float)
    if shares.shape != problem.grid.shape:
        raise InputError(f"has the shape {shares.shape}; give the grid's, {problem.grid.shape}", "coverage")
    if not ((shares >= 0) & (shares <= 1)).all():
        raise InputError("must be from 0 to 1 in every cell", "coverage")
    return shares


def _draw_timed_plan(axes: Axes, problem: Problem, routes: RouteInput, coverage: Floats | None) -> None:
    problem, flights = check_routes(problem, routes)
    score = score_flights(problem, flights)
    view = view_of_routes(problem, np.vstack([flight.points for flight in flights]))
    _draw_belief(axes, view, problem, _shading_under_swaths(view, problem))
    legend = draw_routes(axes, view, problem, flights) + draw_sortie_numbers(axes, view, problem, flights)
    legend += draw_forecast(axes, view, problem) + _draw_ground(axes, view, problem, coverage)
    _draw_below_map(axes, view, problem, flights, legend)
    figures = main_figures(problem, score, flights)
    if problem.detectability is None:
        draw_figures(axes, view, figures)
        _draw_titles(axes, problem, [])
    else:
        draw_detectability(axes, view, problem, flights)
        _draw_titles(axes, problem, [" ".join(figure) for figure in figures[:2]])
    curve = draw_curve(axes, view, problem, score)
    if any(uav.takeoff for uav in problem.uavs):
        draw_sortie_times(curve, problem, flights)


def _draw_plan_in_steps(
    axes: Axes, problem: Problem, paths: Mapping[str, Sequence[Cell]], coverage: Floats | None
) -> None:
    score = evaluate(problem, paths)
    view = view_of_paths(problem, [cell for path in paths.values() for cell in path])
    _draw_belief(axes, view, problem, _linear_shading(view, problem))
    legend = draw_paths(axes, view, problem, paths) + draw_forecast(axes, view, problem)
    if max(map(problem.sight, problem.uavs)) >= 1:  # The path itself shows a footprint of one cell.
        legend.append((draw_seen(axes, seen_cells(problem, paths)[view.window.slices], view.extent), "seen"))
    centres = [np.add(paths[name], 0.5) * problem.grid.resolution for name in problem.names]
    flights = fly_fleet(problem, centres) if problem.terrain else []
    _draw_below_map(axes, view, problem, flights, legend + _draw_ground(axes, view, problem, coverage))
    facts = [
        f"ET {score.expected_time:.2f} steps ({score.expected_seconds:,.0f} s)",
        f"{100 * score.detection_probability:.1f} % chance of a find by step {problem.horizon:,}",
    ]
    _draw_titles(axes, problem, facts)
    draw_curve(axes, view, problem, score)


def _linear_shading(view: View, problem: Problem) -> Normalize:
    return Normalize(0, problem.belief[view.window.slices].max() or problem.belief.max())


def _shading_under_swaths(view: View, problem: Problem) -> Normalize:
    """A few peaks must not leave most of the belief too pale to see, nor an even belief be too dark for the swaths."""
    chances = np.sort(problem.belief[view.window.slices], axis=None)
    if not chances.any():
        return _linear_shading(view, problem)
    below = np.cumsum(chances)
    median = chances[np.searchsorted(below, below[-1] / 2)]
    palest, darkest = MEDIAN_SHADES
    top = max(chances[-1], median / darkest)
    exponent = math.log(palest) / math.log(median / top)
    return PowerNorm(float(np.clip(exponent, 0.5, 1)), 0, top)


def _draw_belief(axes: Axes, view: View, problem: Problem, shading: Normalize) -> None:
    image = axes.imshow(problem.belief[view.window.slices], BELIEF_COLOURS, shading, origin="lower", extent=view.extent)
    _draw_axes(axes, view)
    bar_axes = axes.inset_axes((1.03, 0, 0.025, 1))
    bar = axes.figure.colorbar(image, cax=bar_axes, format=FuncFormatter(lambda chance, _: f"{100 * chance:.3g} %"))
    bar.set_label("chance that the target starts in a cell", color=FAINT_COLOUR)
    draw_frame(bar_axes)


def _draw_axes(axes: Axes, view: View) -> None:
    if view.grid.yaw == 0:
        axes.set_xlabel("east (m)", color=FAINT_COLOUR)
        axes.set_ylabel("north (m)", color=FAINT_COLOUR)
    else:
        axes.set_xlabel("along the grid (m)", color=FAINT_COLOUR)
        axes.set_ylabel("across the grid (m)", color=FAINT_COLOUR)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=6)
    axes.set(xlim=view.limits[:2], ylim=view.limits[2:], autoscale_on=False)
    draw_frame(axes)
    draw_scale(axes, view.limits, TEXT_COLOUR)


def _draw_ground(axes: Axes, view: View, problem: Problem, coverage: Floats | None) -> Legend:
    legend = draw_relief(axes, view, problem.terrain) if problem.terrain else []
    if coverage is not None and coverage[view.window.slices].any():
        legend.append((draw_searched(axes, coverage[view.window.slices], view.extent), "searched before"))
    if problem.no_fly is not None:
        legend.append((draw_zones(axes, problem.no_fly[view.window.slices], view.extent), "no-fly"))
    return legend


def _draw_below_map(axes: Axes, view: View, problem: Problem, flights: Sequence[Trajectory], legend: Legend) -> None:
    rows = _draw_legend(axes, legend)
    if problem.terrain:
        depth = max(LEGEND_INCHES + rows * LEGEND_ROW_INCHES, column_depth(view, problem)) + LEGEND_ROW_INCHES
        draw_heights(axes, view, problem, flights, depth)


def _draw_legend(axes: Axes, entries: Legend) -> int:
    """Returns the number of its rows."""
    handles = [handle for handle, _ in entries]
    columns = len(entries) if len(entries) <= 7 else min(math.ceil(len(entries) / 2), 6)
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
    return math.ceil(len(entries) / columns)


def _draw_titles(axes: Axes, problem: Problem, facts: Sequence[str]) -> None:
    lines = [plain_label(line, 90) for line in textwrap.wrap(problem.description, 85, max_lines=2)]
    if facts:
        lines.append(SEPARATOR.join(facts))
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
