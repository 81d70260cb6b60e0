"""What tells the sorties of a plan apart: their numbers on the map, and their times under the curve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.spatial import cKDTree

from ..model import Problem
from ..model.arrays import Floats
from ..model.flight.sorties import landing_second, real_name
from ..model.flight.trajectory import Trajectory
from .style import FAINT_COLOUR, TEXT_COLOUR, Legend
from .tracks import COLOURS, colours_of, real_names
from .view import View

PLACES = 300
"""A number goes on the best of this many places along its route."""

NUMBER_INCHES = 0.22
ROW_SHARE, MOST_SHARE = 0.075, 0.4
"""The height of one UAV's row under the curve, and of all rows, as shares of the curve's height."""

NUMBERED_ROWS = 6
SWAP_COLOUR = "#8a94a0"
SWAP_ALPHA = 0.3
"""The opacity of the band in which the whole fleet is on the ground."""


def draw_sortie_numbers(axes: Axes, view: View, problem: Problem, flights: Sequence[Trajectory]) -> Legend:
    """Number the sorties of each UAV that flies more than one, where no other route or number is near."""
    sorties = Counter(map(real_name, problem.uavs))
    if len(sorties) == len(flights) or len(sorties) > len(COLOURS):
        return []
    routes = [flight.place_after(np.linspace(0, flight.metres, PLACES)) + problem.grid.origin for flight in flights]
    taken = [route[0] for route in routes]
    for index, (uav, colour) in enumerate(zip(problem.uavs, colours_of(problem), strict=True)):
        if uav.takeoff and sorties[uav.takeoff.uav] > 1:
            others = np.vstack(routes[:index] + routes[index + 1 :])
            x, y = _clearest_place(routes[index], others, np.array(taken), NUMBER_INCHES / view.inches_a_metre)
            taken.append((x, y))
            ring = {"boxstyle": "circle,pad=0.22", "facecolor": "white", "edgecolor": colour, "linewidth": 1.3}
            number = axes.text(x, y, str(uav.takeoff.number), bbox=ring, color=TEXT_COLOUR, fontsize=8, zorder=5)
            number.set(ha="center", va="center", fontweight="bold")
    return [(Line2D([], [], color=FAINT_COLOUR, marker="$①$", markersize=10, mew=0.2, linestyle=""), "sortie")]


def _clearest_place(route: Floats, other_routes: Floats, taken: Floats, number_metres: float) -> Floats:
    to_routes, _ = cKDTree(other_routes).query(route)
    to_taken, _ = cKDTree(taken).query(route)
    is_free = to_taken >= min(1.5 * number_metres, to_taken.max())
    return route[np.argmax(np.where(is_free, to_routes, -1))]


def draw_sortie_times(curve: Axes, problem: Problem, flights: Sequence[Trajectory]) -> None:
    """Under the `curve`, which is in minutes, each UAV gets a row of bars from lift-off to touchdown."""
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in real_names(problem)}
    for uav, flight in zip(problem.uavs, flights, strict=True):
        if uav.takeoff is None:
            times[uav.name].append((0, flight.seconds / 60))
        elif flight.metres:
            times[uav.takeoff.uav].append((uav.takeoff.second / 60, landing_second(problem, uav, flight) / 60))
    colours = dict(zip(map(real_name, problem.uavs), colours_of(problem), strict=True))
    top = curve.get_ylim()[1]
    row_height = top * min(ROW_SHARE, MOST_SHARE / len(times))
    curve.set_yticks([tick for tick in curve.get_yticks() if 0 <= tick <= top])
    curve.set_ylim(-row_height * (len(times) + 0.4), top)
    for row, (name, spans) in enumerate(times.items()):
        _draw_row(curve, spans, -row_height * (row + 0.7), 0.8 * row_height, colours[name], len(times) <= NUMBERED_ROWS)
    swaps = [(landing, takeoff) for spans in times.values() for (_, landing), (takeoff, _) in pairwise(spans)]
    _draw_swaps(curve, swaps, top, max(SWAP_ALPHA / len(times), 0.01))


def _draw_row(
    curve: Axes, spans: Sequence[tuple[float, float]], middle: float, height: float, colour: str, is_numbered: bool
) -> None:
    for number, (takeoff, landing) in enumerate(spans, 1):
        curve.barh(middle, landing - takeoff, height, takeoff, color=colour, edgecolor="white", linewidth=0.4)
        if is_numbered and len(spans) > 1:
            text = curve.text((takeoff + landing) / 2, middle, str(number), color="white", fontsize=7, clip_on=True)
            text.set(ha="center", va="center_baseline", fontweight="bold")


def _draw_swaps(curve: Axes, swaps: Sequence[tuple[float, float]], top: float, alpha: float) -> None:
    if not swaps:
        return
    spans = [(landing, takeoff - landing) for landing, takeoff in swaps]
    curve.broken_barh(spans, (0, top), color=SWAP_COLOUR, alpha=alpha, linewidth=0)
    curve.legend(
        [Patch(color=SWAP_COLOUR, alpha=SWAP_ALPHA, linewidth=0)],
        ["swap"],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=9.5,
        handlelength=1,
        labelcolor=FAINT_COLOUR,
    )
