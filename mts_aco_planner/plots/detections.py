"""A picture of simulated searches: the share of targets found, against time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..model import Score
from ..model.arrays import Floats, Ints
from ..simulation.statistics import CONFIDENCE, Curve, Detections
from ..simulation.trials import Trials
from .style import (
    FAINT_COLOUR,
    FRAME_COLOUR,
    TEXT_COLOUR,
    UAV_COLOURS,
    draw_frame,
    in_minutes,
    plain_label,
    save_figure,
)

CURVE_COLOUR = "#1f4068"


def plot_detections(trials: Trials, detections: Detections, file: Path) -> None:
    """Draw the `detections` that the `trials` gave, and save the picture as `file`, in the format of its suffix."""
    figure = Figure(figsize=(7.2, 4.4))
    axes = figure.add_subplot()
    if detections.promise:
        _draw_in_minutes(axes, detections, detections.promise)
    else:
        _draw_in_steps(axes, detections, trials.problem.step_seconds)
    _draw_frame(axes)
    axes.legend(loc="best", frameon=False, fontsize=9.5)
    _draw_titles(axes, trials, detections)
    save_figure(figure, file)


def _draw_in_steps(axes: Axes, detections: Detections, step_seconds: float) -> None:
    curve = detections.curve()
    _draw_curve(axes, np.arange(len(curve.share)), curve)
    if not detections.cut_off:
        label = f"mean, {detections.mean:,.1f} steps"
        axes.axvline(detections.mean, color=UAV_COLOURS[0], linewidth=1.2, linestyle="dashed", label=label)
    axes.set(xlim=(0, 1.02 * max(detections.end, 1)), ylim=(0, 1.02))
    axes.set_xlabel(f"time (steps of {step_seconds:g} s)", color=FAINT_COLOUR)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _draw_in_minutes(axes: Axes, detections: Detections, promise: Score) -> None:
    curve = detections.curve()
    minutes = np.minimum(np.arange(len(curve.share)), detections.end) / 60
    _draw_curve(axes, minutes, curve)
    promised = 1 - np.append(1, promise.unfound)
    axes.plot(minutes, promised, color=UAV_COLOURS[0], linewidth=1.2, linestyle="dashed", label="promised")
    axes.set(xlim=(0, minutes[-1]), ylim=(0, min(1.15 * max(curve.high[-1], promised[-1]), 1.02)))
    axes.set_xlabel("time (min)", color=FAINT_COLOUR)
    axes.locator_params(steps=[1, 2, 5, 10])


def _draw_curve(axes: Axes, times: Floats | Ints, curve: Curve) -> None:
    share, low, high = curve
    band = f"{100 * CONFIDENCE:.0f} % interval"
    axes.step(times, share, where="post", color=CURVE_COLOUR, linewidth=1.8, label="found")
    axes.fill_between(times, low, high, step="post", color=CURVE_COLOUR, alpha=0.18, linewidth=0, label=band)


def _draw_frame(axes: Axes) -> None:
    axes.set_ylabel("share of targets found", color=FAINT_COLOUR)
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.grid(color=FRAME_COLOUR, linewidth=0.4)
    draw_frame(axes)


def _draw_titles(axes: Axes, trials: Trials, detections: Detections) -> None:
    facts = f"solver {trials.solver}  ·  {detections.found:,} of {detections.runs:,} found"
    if trials.problem.is_timed:
        facts += f" in {in_minutes(detections.end)}"
    elif detections.cut_off:
        facts += f"  ·  {detections.cut_off:,} cut off at step {detections.end:,}"
    axes.annotate(facts, (0, 1), (0, 9), "axes fraction", "offset points", color=FAINT_COLOUR, va="bottom")
    title = plain_label(trials.problem.name or "Time to detection", width=45)
    axes.set_title(title, loc="left", color=TEXT_COLOUR, fontsize=15, fontweight="bold", pad=30)
