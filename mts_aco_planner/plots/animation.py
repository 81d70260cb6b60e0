"""A search as a GIF: the belief as the looks leave it, each UAV's track and plan, and the hidden target."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib import patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import PowerNorm, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from ..errors import InputError
from ..files.output import check_writable, whole_file
from ..model import BayesFilter, Cell, Problem
from ..model.arrays import Floats
from ..simulation.world import Snapshot
from .overlays import ZONE_ALPHA, ZONE_COLOUR, draw_zones
from .style import BELIEF_COLOURS, FAINT_COLOUR, FRAME_COLOUR, TEXT_COLOUR, UAV_COLOURS, plain_label

MAX_FRAMES = 120  # a longer search shows every second step, or third, and so on
FIRST_MS = 800
FRAME_MS = 140
LAST_MS = 2500
INCHES = (5.6, 6.4)
DPI = 100
TRAIL_STEPS = 60
TARGET_COLOUR = "#ffd43b"


def check_animation_file(path: Path) -> None:
    """Refuse a file that an animation could not be saved as."""
    if path.suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation is saved as a GIF; end the name in .gif")
    check_writable(path)


def save_animation(problem: Problem, snapshots: Sequence[Snapshot], file: Path) -> None:
    """Save a search of `problem` as the GIF `file`. The `snapshots` are in the order of their steps."""
    renderer = FrameRenderer(problem, snapshots)
    palette = _palette()
    stride = math.ceil(len(snapshots) / MAX_FRAMES)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        first, *rest = [
            renderer.draw(index, belief).quantize(palette=palette, dither=0)  # type: ignore[arg-type]  # no enum in Pillow 9.0
            for index, belief in enumerate(replay(problem, snapshots))
            if index % stride == 0 or index == len(snapshots) - 1
        ]
    durations = [FIRST_MS, *[FRAME_MS] * len(rest)]
    durations[-1] = LAST_MS
    duration = durations if rest else LAST_MS  # Pillow takes no list for a single frame.
    with whole_file(file) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)


def replay(problem: Problem, snapshots: Sequence[Snapshot]) -> Iterator[Floats]:
    """The belief at each snapshot. Filtering again is cheaper than keeping a raster for every step."""
    bayes = BayesFilter(problem)
    for now in snapshots:
        while bayes.step < now.step:
            bayes.predict()
        if now.step and not now.found_by:
            bayes.update(enumerate(now.cells[name] for name in problem.names))
        yield bayes.belief


class FrameRenderer:
    """One figure, in units of cells, whose artists are moved from frame to frame."""

    def __init__(self, problem: Problem, snapshots: Sequence[Snapshot]) -> None:
        self._problem = problem
        self._snapshots = snapshots
        self._figure = Figure(figsize=INCHES, dpi=DPI)
        self._canvas = FigureCanvasAgg(self._figure)
        self._axes = self._figure.add_axes((0.03, 0.07, 0.94, 0.82), xticks=[], yticks=[])
        self._belief = self._axes.imshow(problem.belief, BELIEF_COLOURS, PowerNorm(0.7), origin="lower")
        if problem.no_fly is not None:
            draw_zones(self._axes, problem.no_fly, (-0.5, problem.grid.width - 0.5, -0.5, problem.grid.height - 0.5))
        self._zoom_to_search()

        halo = [patheffects.withStroke(linewidth=3.4, foreground="white", alpha=0.7)]
        self._uavs = {
            name: (
                self._line(color=colour, linewidth=2, path_effects=halo, solid_capstyle="round"),
                self._line(color=colour, linewidth=1.3, linestyle=(0, (1, 1.6)), zorder=1.5),
                self._line(color=colour, marker="o", markersize=9, markeredgecolor="white", zorder=4),
            )
            for name, colour in zip(problem.names, cycle(UAV_COLOURS), strict=False)
        }
        self._target = self._line(color=TARGET_COLOUR, marker="*", markersize=16, markeredgecolor=TEXT_COLOUR, zorder=5)
        self._ring = self._line(color=TEXT_COLOUR, marker="o", markersize=32, markerfacecolor="none", markeredgewidth=2)
        self._figure.text(
            0.03, 0.955, plain_label(problem.name or "Search", 40), color=TEXT_COLOUR, size=14, weight="bold"
        )
        self._caption = self._figure.text(0.03, 0.912, "", color=FAINT_COLOUR, size=10.5)
        self._draw_legend()

    def draw(self, index: int, belief: Floats) -> Image.Image:
        now = self._snapshots[index]
        past = self._snapshots[max(index - TRAIL_STEPS, 0) : index + 1]
        self._belief.set_data(belief)
        self._belief.set_clim(0, belief.max())
        for name, (track, plan, uav) in self._uavs.items():
            _place(track, [then.cells[name] for then in past])
            if now.found_by:
                _place(plan, [])
            else:
                _place(plan, [now.cells[name], *now.routes.get(name, [])])
            _place(uav, [now.cells[name]])
        _place(self._target, [now.target])
        if now.found_by:
            _place(self._ring, [now.target])
            state = f"found by {plain_label(now.found_by, 28)}"
        else:
            _place(self._ring, [])
            state = f"{now.searched:.0%} searched"
        self._caption.set_text(f"step {now.step}  ·  {now.step * self._problem.step_seconds:,.0f} s  ·  {state}")
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _line(self, **style: object) -> Line2D:
        line = Line2D([], [], **style)  # type: ignore[arg-type]
        self._axes.add_line(line)
        return line

    def _zoom_to_search(self) -> None:
        """Show the whole map, unless the search would be lost in it."""
        cells = [cell for now in self._snapshots for cell in (now.target, *now.cells.values())]
        view = self._problem.grid.around(cells, margin=30)
        self._axes.set_xlim(view.x - 0.5, view.x + view.width - 0.5)
        self._axes.set_ylim(view.y - 0.5, view.y + view.height - 0.5)
        for spine in self._axes.spines.values():
            spine.set_color(FRAME_COLOUR)
        width, height = (cells * self._problem.grid.resolution for cells in (view.width, view.height))
        self._figure.text(0.97, 0.912, f"{width:,.0f} × {height:,.0f} m", color=FAINT_COLOUR, size=10.5, ha="right")

    def _draw_legend(self) -> None:
        handles = [
            Line2D([], [], color=BELIEF_COLOURS(0.75), marker="s", markersize=9, linestyle="", label="belief"),
            Line2D([], [], color=FAINT_COLOUR, linewidth=2, label="flown"),
            Line2D([], [], color=FAINT_COLOUR, linestyle=(0, (1, 1.6)), label="planned"),
            Line2D(
                [], [], color=TARGET_COLOUR, marker="*", markersize=13, mec=TEXT_COLOUR, ls="", label="hidden target"
            ),
        ]
        self._figure.legend(handles=handles, loc="lower center", ncol=4, frameon=False, labelcolor=FAINT_COLOUR)


def _place(line: Line2D, cells: Sequence[Cell]) -> None:
    line.set_data([x for x, _ in cells], [y for _, y in cells])


def _palette() -> Image.Image:
    """The colours that the frames use. One palette for all frames does not flicker, and makes a small file."""
    colours = [BELIEF_COLOURS(np.linspace(0, 1, 48))[:, :3]]
    for colour in (TEXT_COLOUR, FAINT_COLOUR, TARGET_COLOUR, *UAV_COLOURS):
        colours += [np.linspace(to_rgb(colour), to_rgb(background), 6) for background in ("white", BELIEF_COLOURS(0.5))]
    zone = np.array(to_rgb(ZONE_COLOUR))
    colours += [zone, ZONE_ALPHA * zone + (1 - ZONE_ALPHA) * colours[0][::2]]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.rint(255 * np.vstack(colours)).astype(np.uint8).tobytes())
    return palette
