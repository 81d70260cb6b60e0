"""What all figures share: their colours, how a user's text is shown, and how they are saved."""

import warnings
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..files.escaping import without_control_characters
from ..files.output import whole_file

TEXT_COLOUR = "#1d2733"
FAINT_COLOUR = "#66717e"
FRAME_COLOUR = "#c9d1d9"
GROUND_COLOUR = "#8c7b66"
BELIEF_COLOURS = LinearSegmentedColormap.from_list("belief", ["#f7f9fb", "#bfd6e6", "#6397bf", "#1f4068"])
UAV_COLOURS = ("#e8590c", "#2f9e44", "#c2255c", "#f2b705", "#7048e8", "#0ca6a6", "#8a5a2b", "#f783ac")

Legend = list[tuple[Artist, str]]
"""The entries of a legend: each key with its label."""


def plain_label(text: str, width: int = 60) -> str:
    """A user's `text` as one line of at most `width` characters, which Matplotlib will not take for mathematics."""
    line = without_control_characters(text).strip()
    if len(line) > width:
        line = line[: width - 1] + "…"
    return line.replace("$", r"\$")


def in_minutes(seconds: float) -> str:
    """A time to a tenth of a minute, or in seconds if it is shorter than a minute."""
    if seconds < 60:
        return f"{round(seconds, 1):g} s"
    return f"{round(seconds / 60, 1):g} min"


def draw_frame(axes: Axes) -> None:
    """Make the ticks and the border of `axes` faint."""
    axes.tick_params(colors=FAINT_COLOUR, labelsize=9, length=3)
    axes.spines[:].set_color(FRAME_COLOUR)


def save_figure(figure: Figure, file: Path) -> None:
    """Save `figure` as `file`, in the format of its suffix."""
    with whole_file(file) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The figure shows a box in place of such a letter.
        figure.savefig(draft, dpi=150, bbox_inches="tight", pad_inches=0.25)
