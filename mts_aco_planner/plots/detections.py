"""A picture of simulated searches: the share of targets found, against time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..simulation.statistics import CONFIDENCE, Detections
from ..simulation.trials import Trials
from .style import FAINT_COLOUR, FRAME_COLOUR, TEXT_COLOUR, UAV_COLOURS, plain_label, save_figure

CURVE_COLOUR = "#1f4068"


def plot_detections(trials: Trials, detections: Detections, file: Path) -> None:
    """Draw the `detections` that the `trials` gave, and save the picture as `file`, in the format of its suffix."""
    figure = Figure(figsize=(7.2, 4.4))
    axes = figure.add_subplot()
    _draw_curve(axes, detections)
    _draw_mean(axes, detections)
    _draw_frame(axes, trials.problem.step_seconds)
    axes.legend(loc="best", frameon=False, fontsize=9.5)
    _draw_titles(axes, trials, detections)
    save_figure(figure, file)


def _draw_curve(axes: Axes, detections: Detections) -> None:
    share, low, high = detections.curve()
    steps = np.arange(len(share))
    band = f"{100 * CONFIDENCE:.0f} % interval"
    axes.step(steps, share, where="post", color=CURVE_COLOUR, linewidth=1.8, label="found")
    axes.fill_between(steps, low, high, step="post", color=CURVE_COLOUR, alpha=0.18, linewidth=0, label=band)
    axes.set(xlim=(0, 1.02 * max(detections.steps, 1)), ylim=(0, 1.02))


def _draw_mean(axes: Axes, detections: Detections) -> None:
    if not detections.cut_off:
        label = f"mean, {detections.mean:,.1f} steps"
        axes.axvline(detections.mean, color=UAV_COLOURS[0], linewidth=1.2, linestyle="dashed", label=label)


def _draw_frame(axes: Axes, step_seconds: float) -> None:
    axes.set_xlabel(f"time (steps of {step_seconds:g} s)", color=FAINT_COLOUR)
    axes.set_ylabel("share of targets found", color=FAINT_COLOUR)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.tick_params(colors=FAINT_COLOUR, labelsize=9, length=3)
    axes.grid(color=FRAME_COLOUR, linewidth=0.4)
    for spine in axes.spines.values():
        spine.set_color(FRAME_COLOUR)


def _draw_titles(axes: Axes, trials: Trials, detections: Detections) -> None:
    facts = f"solver {trials.solver}  ·  {detections.found:,} of {detections.runs:,} found"
    if detections.cut_off:
        facts += f"  ·  {detections.cut_off:,} cut off at step {detections.steps:,}"
    axes.annotate(facts, (0, 1), (0, 9), "axes fraction", "offset points", color=FAINT_COLOUR, va="bottom")
    title = plain_label(trials.problem.name or "Time to detection", width=45)
    axes.set_title(title, loc="left", color=TEXT_COLOUR, fontsize=15, fontweight="bold", pad=30)
