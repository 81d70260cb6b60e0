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
from ..study.comparison import Comparison, Contest
from ..study.dominance import Verdict
from .plan import FAINT_INK, INK, literal, save_figure

LINE_COLOURS = ("#1f4068", "#e8590c", "#2f9e44", "#c2255c", "#0ca6c9", "#e0a800", "#7048e8", "#8a5a2b")
CROWD_COLOUR, FRAME_COLOUR = "#c3cad2", "#dde2e8"
LEADERS = 4
"""Where there are more entrants than colours, the base and this many of the best others get one."""

VERDICT_COLOURS = {
    Verdict.WORSE: "#ee8a6c",
    Verdict.EVEN: "#dfe3e8",
    Verdict.BETTER: "#17805f",
    Verdict.NO_PLAN: INK,
}
COLUMNS, PANEL_INCHES, ROW_INCHES = 3, 3.5, 0.17
NAME_WIDTH = 32
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "mts-aco",
    "text.usetex": False,
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": FRAME_COLOUR,
    "axes.labelcolor": FAINT_INK,
    "xtick.color": FAINT_INK,
    "ytick.color": FAINT_INK,
}


def plot_study(comparison: Comparison, folder: Path) -> dict[str, Path]:
    """Save each graph as SVG. Returns the files, by the name of the graph."""
    graphs = {"evolution": evolution_figure, "dominance": dominance_figure, "matrix": matrix_figure}
    files = {name: folder / f"{name}.svg" for name in graphs}
    with mpl.rc_context(STYLE):  # type: ignore[arg-type]
        for name, draw in graphs.items():
            save_figure(draw(comparison), files[name])
    return files


def evolution_figure(comparison: Comparison) -> Figure:
    figure, colours = Figure(), _colours(comparison)
    for axes, contest in _panels(figure, comparison, height=2.5, gaps=(0.6, 0.65)):
        for name in contest.records:
            _draw_evolution(axes, contest, name, colours.get(name))
        axes.set_ylim(_range_of_interest(contest, [name for name in colours if name in contest.records]))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(color=FRAME_COLOUR, linewidth=0.5)
        axes.set_axisbelow(True)
        axes.set_ylabel("ET (steps)" if _is_leftmost(axes) else "")
        _draw_time_axis(axes, contest.times)
    keys: list[tuple[Artist, str]] = [(Line2D([], [], color=colour, lw=2.5), name) for name, colour in colours.items()]
    if others := len(comparison.study.entrants) - len(colours):
        keys.append((Line2D([], [], color=CROWD_COLOUR), f"the other {others}"))
    _draw_legend(figure, keys)
    return figure


def dominance_figure(comparison: Comparison) -> Figure:
    figure, names = Figure(), list(comparison.study.entrants)
    for axes, contest in _panels(figure, comparison, height=max(len(names) * ROW_INCHES, 1.1), gaps=(0.45, 0.65)):
        for row, name in enumerate(names):
            if name in contest.records:
                _draw_row(axes, row, contest.times, contest.against_base(name))
        _draw_names(axes, names, contest)
        _draw_time_axis(axes, contest.times)
    base = comparison.study.base
    words = {
        Verdict.BETTER: f"better than {base}",
        Verdict.EVEN: "no significant difference",
        Verdict.WORSE: f"worse than {base}",
        Verdict.NO_PLAN: "no plan yet",
    }
    _draw_legend(figure, [(Patch(color=VERDICT_COLOURS[verdict]), text) for verdict, text in words.items()])
    return figure


def matrix_figure(comparison: Comparison) -> Figure:
    figure, names = Figure(), list(comparison.study.entrants)
    labels, edges = [literal(name, NAME_WIDTH) for name in names], np.arange(len(names) + 1)
    palette = ListedColormap([VERDICT_COLOURS[Verdict(value)] for value in (-1, 0, 1)])
    side = max(len(names) * ROW_INCHES, PANEL_INCHES if len(names) > 8 else 2.2)
    for axes, contest in _panels(figure, comparison, height=side, width=side, gaps=(0.3, 0.45)):
        duels = contest.duels
        cells = [[duels[one, other].verdict if (one, other) in duels else np.nan for other in names] for one in names]
        axes.pcolormesh(edges, edges, np.ma.masked_invalid(cells), cmap=palette, vmin=-1, vmax=1, ec="white", lw=0.6)
        _draw_names(axes, names, contest)
        axes.set_xticks(edges[:-1] + 0.5 if _is_lowest(axes) else [], labels if _is_lowest(axes) else [], rotation=90)
        axes.tick_params(length=0, labelcolor=INK)
    words = {
        Verdict.BETTER: "row beats column",
        Verdict.EVEN: "no significant difference",
        Verdict.WORSE: "column beats row",
    }
    _draw_legend(figure, [(Patch(color=VERDICT_COLOURS[verdict]), text) for verdict, text in words.items()])
    return figure


def _panels(
    figure: Figure, comparison: Comparison, height: float, gaps: tuple[float, float], width: float = PANEL_INCHES
) -> Iterator[tuple[Axes, Contest]]:
    """Sizes are in inches. Labels hang over the figure's edge, and saving takes them in."""
    columns = min(len(comparison.contests), COLUMNS)
    rows = math.ceil(len(comparison.contests) / columns)
    figure.set_size_inches(columns * (width + gaps[0]) - gaps[0], rows * (height + gaps[1]) - gaps[1])
    grid = figure.add_gridspec(rows, columns, left=0, right=1, bottom=0, top=1)
    grid.update(wspace=gaps[0] / width, hspace=gaps[1] / height)
    panels = [figure.add_subplot(grid[index]) for index in range(len(comparison.contests))]
    for axes, (scenario, contest) in zip(panels, comparison.contests.items(), strict=True):
        axes.set_title(literal(scenario, NAME_WIDTH), loc="left", y=1, fontsize=11, fontweight="bold")
        yield axes, contest


def _is_leftmost(axes: Axes) -> bool:
    return axes.figure.axes.index(axes) % COLUMNS == 0


def _is_lowest(axes: Axes) -> bool:
    return axes in axes.figure.axes[-COLUMNS:]


def _colours(comparison: Comparison) -> dict[str, str]:
    study = comparison.study
    others = [name for name in study.entrants if name != study.base]
    if len(study.entrants) > len(LINE_COLOURS):
        leaders = [name for name in comparison.ranking() if name != study.base][:LEADERS]
        others = [name for name in others if name in leaders]
    return dict(zip([study.base, *others], LINE_COLOURS, strict=False))


def _draw_evolution(axes: Axes, contest: Contest, name: str, colour: str | None) -> None:
    times, mean, deviation = contest.times, contest.mean(name), contest.deviation(name)
    if colour is None:
        axes.plot(times, mean, color=CROWD_COLOUR, linewidth=0.7, zorder=1)
        return
    axes.fill_between(times, mean - deviation, mean + deviation, color=colour, alpha=0.12, linewidth=0)
    axes.plot(times, mean, color=colour, linewidth=1.6, zorder=4 if name == contest.study.base else 3)
    axes.plot(times[-1], mean[-1], "o", color=colour, markersize=3.5, clip_on=False, zorder=5)


def _range_of_interest(contest: Contest, coloured: list[str]) -> tuple[float, float]:
    """Every final ET, and all of the base's line. The worst first plans would flatten all the rest."""
    low = min(contest.mean(name)[-1] - contest.deviation(name)[-1] * (name in coloured) for name in contest.records)
    worst = max(contest.mean(name)[-1] for name in contest.records)
    high = max(np.nanmax(contest.mean(contest.study.base)), worst + 0.6 * (worst - low))
    margin = max(0.08 * (high - low), 0.002)
    return low - margin, high + margin


def _draw_row(axes: Axes, row: int, times: Floats, verdicts: Ints) -> None:
    """One bar for each stretch with the same verdict. A verdict stands for the time since the one before."""
    edges = np.append(times[0], times)
    starts = np.flatnonzero(np.diff(verdicts, prepend=np.nan))
    widths = np.diff(edges[[*starts, len(verdicts)]])
    colours = [VERDICT_COLOURS[Verdict(verdicts[start])] for start in starts]
    axes.broken_barh(list(zip(edges[starts], widths, strict=True)), (row + 0.06, 0.88), facecolors=colours, linewidth=0)


def _draw_names(axes: Axes, names: list[str], contest: Contest) -> None:
    shown = names if _is_leftmost(axes) else []
    axes.set_yticks(np.arange(len(shown)) + 0.5, [literal(name, NAME_WIDTH) for name in shown])
    axes.set_ylim(len(names), 0)
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.spines[:].set_visible(False)
    for row, name in enumerate(names):
        if name not in contest.records:
            place = axes.get_yaxis_transform()
            axes.text(0.5, row + 0.5, "skipped", transform=place, ha="center", va="center", color=FAINT_INK, size=8)


def _draw_time_axis(axes: Axes, times: Floats) -> None:
    axes.set(xscale="log", xlim=(times[0], times[-1]), xlabel="CPU time" if _is_lowest(axes) else "")
    ticks = np.outer(10.0 ** np.arange(-6, 6), (1, 2, 5) if times[-1] < 50 * times[0] else (1, 3)).ravel()
    axes.set_xticks(ticks[(ticks > 1.1 * times[0]) & (ticks < 1.001 * times[-1])])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{1000 * time:g} ms" if time < 1 else f"{time:g} s"))


def _draw_legend(figure: Figure, keys: list[tuple[Artist, str]]) -> None:
    labels = [literal(label, NAME_WIDTH + 12) for _, label in keys]
    columns = max(1, int(figure.get_figwidth() / (0.6 + 0.07 * max(map(len, labels)))))
    place = (0, 1 + 0.35 / figure.get_figheight())
    handles, blanks = [handle for handle, _ in keys], [" "] * len(keys)
    legend = figure.legend(handles, blanks, loc="lower left", bbox_to_anchor=place, ncol=columns, frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Given at once, a name that begins with an underscore would be left out.
