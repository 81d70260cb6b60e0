"""The paper's three graphs of a study, each with a panel for every scenario."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ..model.arrays import Floats, Ints
from ..study.comparison import Comparison, ScenarioComparison
from ..study.dominance import Dominance
from .style import FAINT_COLOUR, TEXT_COLOUR, plain_label, save_figure

LINE_COLOURS = ("#1f4068", "#e8590c", "#2f9e44", "#c2255c", "#0ca6c9", "#e0a800", "#7048e8", "#8a5a2b")
OTHERS_COLOUR = "#c3cad2"
GRID_COLOUR = "#dde2e8"
MAX_HIGHLIGHTED = 4
"""Where there are more solvers than colours, the base and this many of the best others get one."""

DOMINANCE_COLOURS = {
    Dominance.WORSE: "#ee8a6c",
    Dominance.EVEN: "#dfe3e8",
    Dominance.BETTER: "#17805f",
    Dominance.NO_PLAN: TEXT_COLOUR,
}
COLUMNS = 3
PANEL_INCHES = 3.5
ROW_INCHES = 0.17
NAME_WIDTH = 32
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "mts-aco",
    "text.usetex": False,
    "font.size": 9,
    "text.color": TEXT_COLOUR,
    "axes.edgecolor": GRID_COLOUR,
    "axes.labelcolor": FAINT_COLOUR,
    "xtick.color": FAINT_COLOUR,
    "ytick.color": FAINT_COLOUR,
}


def plot_study(comparison: Comparison, folder: Path) -> dict[str, Path]:
    """Save each graph of `comparison` in `folder`, as SVG. Returns the files, by the name of the graph."""
    graphs = {"evolution": evolution_figure, "dominance": dominance_figure, "matrix": matrix_figure}
    files = {name: folder / f"{name}.svg" for name in graphs}
    with mpl.rc_context(STYLE):  # type: ignore[arg-type]
        for name, draw in graphs.items():
            save_figure(draw(comparison), files[name])
    return files


def evolution_figure(comparison: Comparison) -> Figure:
    figure = Figure()
    colours = _colours(comparison)
    has_one_measure = len(comparison.measures) == 1
    for axes, compared in _panels(figure, comparison, height=2.5, gaps=(0.6 if has_one_measure else 0.85, 0.65)):
        for name in compared.records:
            _draw_evolution(axes, compared, name, colours.get(name))
        axes.set_ylim(_range_of_interest(compared, [name for name in colours if name in compared.records]))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(color=GRID_COLOUR, linewidth=0.5)
        axes.set_axisbelow(True)
        if _is_leftmost(axes) or not has_one_measure:
            axes.set_ylabel(compared.measure.label)
        _draw_time_axis(axes, compared.times)
    keys: list[tuple[Artist, str]] = [(Line2D([], [], color=colour, lw=2.5), name) for name, colour in colours.items()]
    if others := len(comparison.study.solvers) - len(colours):
        keys.append((Line2D([], [], color=OTHERS_COLOUR), f"the other {others}"))
    _draw_legend(figure, keys)
    return figure


def dominance_figure(comparison: Comparison) -> Figure:
    figure = Figure()
    names = list(comparison.study.solvers)
    for axes, compared in _panels(figure, comparison, height=max(len(names) * ROW_INCHES, 1.1), gaps=(0.45, 0.65)):
        for row, name in enumerate(names):
            if name in compared.records:
                _draw_row(axes, row, compared.times, compared.against_base(name))
        _draw_names(axes, names, compared)
        _draw_time_axis(axes, compared.times)
    base = comparison.study.base
    words = {
        Dominance.BETTER: f"better than {base}",
        Dominance.EVEN: "no significant difference",
        Dominance.WORSE: f"worse than {base}",
        Dominance.NO_PLAN: "no plan yet",
    }
    _draw_legend(figure, [(Patch(color=DOMINANCE_COLOURS[outcome]), text) for outcome, text in words.items()])
    return figure


def matrix_figure(comparison: Comparison) -> Figure:
    figure = Figure()
    names = list(comparison.study.solvers)
    labels = [plain_label(name, NAME_WIDTH) for name in names]
    edges = np.arange(len(names) + 1)
    palette = ListedColormap([DOMINANCE_COLOURS[Dominance(value)] for value in (-1, 0, 1)])
    least_side = PANEL_INCHES if len(names) > 8 else 2.2
    side = max(len(names) * ROW_INCHES, least_side)
    for axes, compared in _panels(figure, comparison, height=side, width=side, gaps=(0.3, 0.45)):
        cells = np.full((len(names), len(names)), np.nan)
        for (one, other), test in compared.pairwise_tests.items():
            cells[names.index(one), names.index(other)] = test.outcome
        axes.pcolormesh(edges, edges, np.ma.masked_invalid(cells), cmap=palette, vmin=-1, vmax=1, ec="white", lw=0.6)
        _draw_names(axes, names, compared)
        if _is_lowest(axes):
            axes.set_xticks(edges[:-1] + 0.5, labels, rotation=90)
        else:
            axes.set_xticks([], [])
        axes.tick_params(length=0, labelcolor=TEXT_COLOUR)
    words = {
        Dominance.BETTER: "row beats column",
        Dominance.EVEN: "no significant difference",
        Dominance.WORSE: "column beats row",
    }
    _draw_legend(figure, [(Patch(color=DOMINANCE_COLOURS[outcome]), text) for outcome, text in words.items()])
    return figure


def _panels(
    figure: Figure, comparison: Comparison, height: float, gaps: tuple[float, float], width: float = PANEL_INCHES
) -> Iterator[tuple[Axes, ScenarioComparison]]:
    """Sizes are in inches. Labels hang over the figure's edge, and saving takes them in."""
    columns = min(len(comparison.by_scenario), COLUMNS)
    rows = math.ceil(len(comparison.by_scenario) / columns)
    figure.set_size_inches(columns * (width + gaps[0]) - gaps[0], rows * (height + gaps[1]) - gaps[1])
    grid = figure.add_gridspec(rows, columns, left=0, right=1, bottom=0, top=1)
    grid.update(wspace=gaps[0] / width, hspace=gaps[1] / height)
    panels = [figure.add_subplot(grid[index]) for index in range(len(comparison.by_scenario))]
    for axes, (scenario, compared) in zip(panels, comparison.by_scenario.items(), strict=True):
        axes.set_title(plain_label(scenario, NAME_WIDTH), loc="left", y=1, fontsize=11, fontweight="bold")
        yield axes, compared


def _is_leftmost(axes: Axes) -> bool:
    return axes.figure.axes.index(axes) % COLUMNS == 0


def _is_lowest(axes: Axes) -> bool:
    return axes in axes.figure.axes[-COLUMNS:]


def _colours(comparison: Comparison) -> dict[str, str]:
    study = comparison.study
    others = [name for name in study.solvers if name != study.base]
    if len(study.solvers) > len(LINE_COLOURS):
        best = [name for name in comparison.ranking() if name != study.base][:MAX_HIGHLIGHTED]
        others = [name for name in others if name in best]
    return dict(zip([study.base, *others], LINE_COLOURS, strict=False))


def _draw_evolution(axes: Axes, compared: ScenarioComparison, name: str, colour: str | None) -> None:
    times = compared.times
    mean = compared.mean(name)
    deviation = compared.deviation(name)
    if colour is None:
        axes.plot(times, mean, color=OTHERS_COLOUR, linewidth=0.7, zorder=1)
        return
    axes.fill_between(times, mean - deviation, mean + deviation, color=colour, alpha=0.12, linewidth=0)
    layer = 4 if name == compared.study.base else 3
    axes.plot(times, mean, color=colour, linewidth=1.6, zorder=layer)
    axes.plot(times[-1], mean[-1], "o", color=colour, markersize=3.5, clip_on=False, zorder=5)


def _range_of_interest(compared: ScenarioComparison, coloured: list[str]) -> tuple[float, float]:
    """Every final mean, and all of the base's line. The worst first plans would flatten all the rest."""
    final_means = [compared.mean(name)[-1] for name in compared.records]
    band_bottoms = [compared.mean(name)[-1] - compared.deviation(name)[-1] for name in coloured]
    low = min(final_means + band_bottoms)
    worst = max(final_means)
    high = max(np.nanmax(compared.mean(compared.study.base)), worst + 0.6 * (worst - low))
    margin = max(0.08 * (high - low), 2 * 10**-compared.measure.decimals)
    return low - margin, high + margin


def _draw_row(axes: Axes, row: int, times: Floats, outcomes: Ints) -> None:
    """One bar for each stretch with the same outcome. An outcome stands for the time since the one before."""
    edges = np.append(times[0], times)
    starts = np.flatnonzero(np.diff(outcomes, prepend=np.nan))
    widths = np.diff(edges[[*starts, len(outcomes)]])
    colours = [DOMINANCE_COLOURS[Dominance(outcomes[start])] for start in starts]
    axes.broken_barh(list(zip(edges[starts], widths, strict=True)), (row + 0.06, 0.88), facecolors=colours, linewidth=0)


def _draw_names(axes: Axes, names: list[str], compared: ScenarioComparison) -> None:
    shown = names if _is_leftmost(axes) else []
    axes.set_yticks(np.arange(len(shown)) + 0.5, [plain_label(name, NAME_WIDTH) for name in shown])
    axes.set_ylim(len(names), 0)
    axes.tick_params(axis="y", length=0, labelcolor=TEXT_COLOUR)
    axes.spines[:].set_visible(False)
    for row, name in enumerate(names):
        if name not in compared.records:
            place = axes.get_yaxis_transform()
            axes.text(0.5, row + 0.5, "skipped", transform=place, ha="center", va="center", color=FAINT_COLOUR, size=8)


def _draw_time_axis(axes: Axes, times: Floats) -> None:
    axes.set(xscale="log", xlim=(times[0], times[-1]))
    if _is_lowest(axes):
        axes.set_xlabel("CPU time")
    digits = (1, 2, 5) if times[-1] < 50 * times[0] else (1, 3)
    ticks = np.outer(10.0 ** np.arange(-6, 6), digits).ravel()
    axes.set_xticks(ticks[(ticks > 1.1 * times[0]) & (ticks < 1.001 * times[-1])])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{1000 * time:g} ms" if time < 1 else f"{time:g} s"))


def _draw_legend(figure: Figure, keys: list[tuple[Artist, str]]) -> None:
    labels = [plain_label(label, NAME_WIDTH + 12) for _, label in keys]
    columns = max(1, int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels)))))
    place = (0, 1 + 0.35 / figure.get_figheight())
    handles = [handle for handle, _ in keys]
    blanks = [" "] * len(keys)
    legend = figure.legend(handles, blanks, loc="lower left", bbox_to_anchor=place, ncol=columns, frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Given at once, a name that begins with an underscore would be left out.
