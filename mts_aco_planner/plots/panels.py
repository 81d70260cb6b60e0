"""The column beside the map of a plan: how the chance of a find grows, the main figures, and the detectability."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FuncFormatter

from ..model import Problem, Score
from ..model.flight.trajectory import Trajectory
from .style import BELIEF_COLOURS, FAINT_COLOUR, FRAME_COLOUR, TEXT_COLOUR, draw_frame, in_minutes
from .tracks import real_names
from .view import MAP_INCHES, View

DETECTABILITY_COLOURS = LinearSegmentedColormap.from_list("detectability", ["#2b6a3f", "#9cc59a", "#f6f8f1"])
CURVE_INCHES = 3.0
UPPER_INCHES = 2.6
GAP_INCHES = 1.6
"""Between the map's colour bar and the column."""

BAR_END = 1.055
"""The right edge of the map's colour bar, in widths of the map."""

AXIS_INCHES = 0.55
"""The room for the ticks and the label under the curve."""


def width_with_column(view: View) -> float:
    """In inches, from the map's left edge to the column's right edge."""
    return BAR_END * view.inches[0] + GAP_INCHES + CURVE_INCHES


def column_depth(view: View, problem: Problem) -> float:
    """The inches by which the column reaches below the map."""
    return max(_column_inches(problem) - view.inches[1], 0) + AXIS_INCHES


def _column_inches(problem: Problem) -> float:
    return MAP_INCHES if problem.is_timed else CURVE_INCHES


def draw_curve(axes: Axes, view: View, problem: Problem, score: Score) -> Axes:
    """The chance of a find against time."""
    curve = _panel(axes, view, _column_inches(problem), 0, (CURVE_INCHES, CURVE_INCHES))
    found = 100 * (1 - np.r_[1, score.unfound])
    interval = 1 if problem.is_timed else problem.step_seconds
    times = np.minimum(interval * np.arange(len(found)), problem.seconds)
    unit = "s"
    if problem.is_timed or problem.seconds > 600:
        times = times / 60
        unit = "min"
    curve.fill_between(times, found, color=BELIEF_COLOURS(0.25), linewidth=0)
    curve.plot(times, found, color=BELIEF_COLOURS(1.0), linewidth=1.8)
    curve.set(xlim=(0, times[-1]), ylim=(0, min(max(1.25 * found[-1], 0.01), 101)))
    curve.set_xlabel(f"time ({unit})", color=FAINT_COLOUR)
    curve.set_title("chance of a find so far", loc="left", color=FAINT_COLOUR, fontsize=10)
    curve.yaxis.set_major_formatter(FuncFormatter(lambda percent, _: f"{percent:g} %"))
    curve.locator_params(nbins=7, steps=[1, 2, 5, 10])
    curve.grid(color="#e9edf1", linewidth=0.8)
    curve.set_axisbelow(True)
    draw_frame(curve)
    return curve


def main_figures(problem: Problem, score: Score, flights: Sequence[Trajectory]) -> list[tuple[str, str]]:
    """The numbers that sum up a plan in seconds, each with the words that follow it."""
    duration = in_minutes(problem.seconds)
    kilometres = sum(flight.metres for flight in flights) / 1000
    uavs = len(real_names(problem))
    fleet = "1 UAV" if uavs == 1 else f"{uavs} UAVs"
    if uavs < len(flights):
        fleet += f" in {sum(flight.metres > 0 for flight in flights)} sorties"
    return [
        (f"{100 * score.detection_probability:.1f} %", f"chance of a find in {duration}"),
        (in_minutes(score.expected_seconds), f"expected time, cut off at {duration}"),
        (f"{kilometres:,.1f} km", f"flown by {fleet}"),
    ]


def draw_figures(axes: Axes, view: View, figures: Sequence[tuple[str, str]]) -> None:
    """The `main_figures`, in large type above the curve."""
    panel = _panel(axes, view, MAP_INCHES, MAP_INCHES - UPPER_INCHES, (CURVE_INCHES, UPPER_INCHES))
    panel.set_axis_off()
    for row, (number, words) in enumerate(figures):
        top = 1 - row / len(figures)
        panel.text(0, top, number, color=BELIEF_COLOURS(1.0), fontsize=21, fontweight="bold", va="top")
        panel.text(0, top - 0.145, words, color=FAINT_COLOUR, fontsize=10, va="top")


def draw_detectability(axes: Axes, view: View, problem: Problem, flights: Sequence[Trajectory]) -> None:
    """A small map of the same ground above the curve. On the large map, its shades would mix with the belief's."""
    assert problem.detectability is not None
    width, height = (inches * UPPER_INCHES / MAP_INCHES for inches in view.inches)
    panel = _panel(axes, view, MAP_INCHES, MAP_INCHES - height, (width, height))
    shares = problem.detectability[view.window.slices]
    image = panel.imshow(shares, DETECTABILITY_COLOURS, vmin=0, vmax=1, origin="lower", extent=view.extent)
    for flight in flights:
        panel.plot(*(flight.points + problem.grid.origin).T, color=TEXT_COLOUR, linewidth=0.45, alpha=0.8)
    panel.set(xlim=view.limits[:2], ylim=view.limits[2:], xticks=[], yticks=[])
    panel.set_title("detectability", loc="left", color=FAINT_COLOUR, fontsize=10)
    panel.spines[:].set_color(FRAME_COLOUR)
    bar_axes = panel.inset_axes((1 + 0.1 / width, 0, 0.1 / width, 1))
    axes.figure.colorbar(image, cax=bar_axes, ticks=[0, 0.5, 1], format="%g")
    draw_frame(bar_axes)


def _panel(axes: Axes, view: View, column_inches: float, bottom: float, inches: tuple[float, float]) -> Axes:
    """Axes of one size whatever the map's shape, `bottom` inches up a column that never rises above the map."""
    width, height = view.inches
    bottom += min(height - column_inches, 0)
    return axes.inset_axes((BAR_END + GAP_INCHES / width, bottom / height, inches[0] / width, inches[1] / height))
