"""A picture of a plan: the belief, and each UAV's path over it."""

import textwrap
import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ..files.output import whole_file
from ..model import BayesFilter, Cell, Problem, evaluate
from ..model.arrays import Floats
from ..model.grid import Window

Routes = Mapping[str, Sequence[Cell]]
Legend = list[tuple[Artist, str]]

INK, FAINT_INK = "#1d2733", "#66717e"
BELIEF_COLOURS = LinearSegmentedColormap.from_list("belief", ["#f7f9fb", "#bfd6e6", "#6397bf", "#1f4068"])
UAV_COLOURS = ("#e8590c", "#2f9e44", "#c2255c", "#f2b705", "#7048e8", "#0ca6a6", "#8a5a2b", "#f783ac")
FORECAST_SHARE = 0.8
MAP_INCHES = 6.4


def plot_plan(problem: Problem, paths: Routes, file: Path) -> None:
    """Save the picture in the format of the file's suffix."""
    save_figure(plan_figure(problem, paths), file)


def save_figure(figure: Figure, file: Path) -> None:
    with whole_file(file) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A box in place of a letter speaks for itself.
        figure.savefig(draft, dpi=150, bbox_inches="tight", pad_inches=0.25)


def plan_figure(problem: Problem, paths: Routes) -> Figure:
    figure = Figure(figsize=(MAP_INCHES, MAP_INCHES))
    axes = figure.add_axes((0, 0, 1, 1))
    view = _view(problem, paths)
    _draw_belief(axes, problem, view)
    _draw_legend(axes, _draw_paths(axes, problem, paths, view) + _draw_forecast(axes, problem, view))
    _draw_titles(axes, problem, paths)
    return figure


def literal(text: str, width: int = 60) -> str:
    """A user's text as one short line that Matplotlib will not take for mathematics."""
    line = "".join(character if character.isprintable() else " " for character in text).strip()
    return (line if len(line) <= width else line[: width - 1] + "…").replace("$", r"\$")


def _view(problem: Problem, paths: Routes) -> Window:
    """The whole map, unless the paths would be lost in it."""
    cells = [cell for path in paths.values() for cell in path]
    flown = problem.grid.around(cells, 0)
    return problem.grid.around(cells, margin=max(2 * flown.width, 2 * flown.height, 30))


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
    axes.set_xlabel("east (m)", color=FAINT_INK)
    axes.set_ylabel("north (m)", color=FAINT_INK)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=6)
    axes.set_autoscale_on(False)

    bar_axes = axes.inset_axes((1.03, 0, 0.025, 1))
    bar = axes.figure.colorbar(image, cax=bar_axes, format=FuncFormatter(lambda chance, _: f"{100 * chance:.3g} %"))
    bar.set_label("chance that the target starts in a cell", color=FAINT_INK)
    for framed in (axes, bar_axes):
        framed.tick_params(colors=FAINT_INK, labelsize=9, length=3)
        for spine in framed.spines.values():
            spine.set_color("#c9d1d9")


def _draw_paths(axes: Axes, problem: Problem, paths: Routes, view: Window) -> Legend:
    width = float(np.clip(100 / max(view.width, view.height), 0.9, 2.6))
    halo = [patheffects.withStroke(linewidth=width * 1.7, foreground="white", alpha=0.85)]
    # Each UAV keeps to a lane of its own within the cell, so that shared stretches all show.
    lanes = 0.5 + (np.arange(len(paths)) - (len(paths) - 1) / 2) * min(0.12, 0.5 / len(paths))
    legend: Legend = []
    for (name, cells), colour, lane in zip(paths.items(), cycle(UAV_COLOURS), lanes, strict=False):
        points = _metres(problem, np.add(cells, [lane, 1 - lane]))
        axes.plot(*points.T, color=colour, linewidth=width, solid_capstyle="round", path_effects=halo)
        for point, marker in ((points[0], "o"), (points[-1], "s")):
            size = (4 + 2 * width) * (1 if marker == "o" else 0.75)
            axes.plot(*point, marker=marker, color=colour, markersize=size, markeredgecolor="white", zorder=3)
        legend.append((Line2D([], [], color=colour, linewidth=2.6), name))
    if len(legend) > len(UAV_COLOURS):  # Colours repeat, so they no longer name a UAV.
        legend = [(Line2D([], [], color=FAINT_INK, linewidth=2.6), f"{len(paths)} UAVs")]
    ends = {"start": "o", "end": "s"}
    return legend + [(Line2D([], [], color=FAINT_INK, marker=mark, linestyle=""), end) for end, mark in ends.items()]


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
        shown, [level], origin="lower", extent=extent, colors=INK, linewidths=0.9, linestyles="dashed", zorder=1
    )
    label = f"{100 * FORECAST_SHARE:.0f} % area at step {problem.horizon}"
    return [(Line2D([], [], color=INK, linewidth=0.9, linestyle="dashed"), label)]


def _draw_legend(axes: Axes, entries: Legend) -> None:
    handles = [handle for handle, _ in entries]
    columns = len(entries) if len(entries) <= 6 else 5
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
        text.set(text=literal(label, width=28), color=INK)


def _draw_titles(axes: Axes, problem: Problem, paths: Routes) -> None:
    score = evaluate(problem, paths)
    figures = (
        f"ET {score.expected_time:.2f} steps ({score.expected_time * problem.step_seconds:,.0f} s)  ·  "
        f"{100 * score.detection_probability:.1f} % chance of a find by step {problem.horizon:,}"
    )
    lines = [*(literal(line, 90) for line in textwrap.wrap(problem.description, 85, max_lines=2)), figures]
    axes.annotate(
        "\n".join(lines),
        (0, 1),
        (0, 9),
        "axes fraction",
        "offset points",
        color=FAINT_INK,
        linespacing=1.5,
        va="bottom",
    )
    title = literal(problem.name or "Search plan", width=45)
    axes.set_title(title, loc="left", color=INK, fontsize=15, fontweight="bold", pad=18 + 15 * len(lines))
