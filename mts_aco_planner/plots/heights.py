"""The height profiles below the map of a plan: the ground, the flight and the ceiling along each route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from ..model import Problem, Uav
from ..model.arrays import Floats
from ..model.flight.trajectory import Trajectory
from .overlays import ZONE_COLOUR
from .panels import width_with_column
from .style import FAINT_COLOUR, GROUND_COLOUR, TEXT_COLOUR, draw_frame, plain_label
from .tracks import colours_of
from .view import View

MOST_PROFILES = 16
MOST_IN_ONE_COLUMN = 4
TALL_INCHES, LOW_INCHES = 1.7, 1.15
ROW_GAP_INCHES, COLUMN_GAP_INCHES = 0.6, 0.85
HEADING_INCHES = 0.6
SAMPLES_IN_PIXEL = 4
MOST_SAMPLES = 20_000
GROUND_FILL = "#e4dccf"
CEILING_LINE = {"color": ZONE_COLOUR, "linewidth": 0.6, "linestyle": (0, (3, 2))}


class Heights(NamedTuple):
    """Elevations along a route, which are NaN over a hole in the terrain."""

    kilometres: Floats
    ground: Floats
    flight: Floats
    ceiling: Floats


def draw_heights(axes: Axes, view: View, problem: Problem, flights: Sequence[Trajectory], depth: float) -> None:
    """A profile for each of the `flights` that leaves its start. They begin `depth` inches below the map."""
    flown = [each for each in zip(problem.uavs, flights, colours_of(problem), strict=True) if each[1].metres]
    shown = flown[:MOST_PROFILES]
    if not shown:
        return
    longest = max(flight.metres for _, flight, _ in shown) / 1000
    for panel, (uav, flight, colour) in zip(_panels(axes, view, len(shown), depth), shown, strict=True):
        _draw_profile(panel, uav.name, _heights(problem, uav, flight), colour)
        panel.set_xlim(-0.005 * longest, 1.005 * longest)
    routes = "each route" if len(shown) == len(flown) else f"the first {len(shown)} of {len(flown)} routes"
    _draw_heading(axes, view, depth, f"elevation along {routes}")


def _heights(problem: Problem, uav: Uav, flight: Trajectory) -> Heights:
    assert problem.terrain
    assert flight.profile
    samples = min(math.ceil(SAMPLES_IN_PIXEL * flight.metres / problem.terrain.pixel_size), MOST_SAMPLES)
    metres = np.union1d(np.linspace(0, flight.metres, samples + 1), flight.profile.distances)
    ground = problem.terrain.elevation_at(problem.grid.to_map_frame(flight.place_after(metres)))
    elevations = np.interp(metres, flight.profile.distances, flight.profile.elevations)
    ceiling = ground + problem.aircraft_of(uav).ceiling
    return Heights(metres / 1000, ground, np.where(np.isnan(ground), np.nan, elevations), ceiling)


def _panels(axes: Axes, view: View, count: int, depth: float) -> list[Axes]:
    map_width, map_height = view.inches
    columns = 1 if count <= MOST_IN_ONE_COLUMN else 2
    width = (width_with_column(view) - (columns - 1) * COLUMN_GAP_INCHES) / columns
    height = TALL_INCHES if count <= 2 else LOW_INCHES
    rows = math.ceil(count / columns)
    panels = []
    for index in range(count):
        column, row = divmod(index, rows)
        left = column * (width + COLUMN_GAP_INCHES)
        bottom = -(depth + HEADING_INCHES + row * (height + ROW_GAP_INCHES) + height)
        panels.append(axes.inset_axes((left / map_width, bottom / map_height, width / map_width, height / map_height)))
    return panels


def _draw_profile(panel: Axes, name: str, heights: Heights, colour: str) -> None:
    kilometres, ground, flight, ceiling = heights
    panel.plot(kilometres, ground, color=GROUND_COLOUR, linewidth=0.6)
    panel.plot(kilometres, ceiling, **CEILING_LINE)  # type: ignore[arg-type]
    panel.plot(kilometres, flight, color=colour, linewidth=1.2)
    bottom, top = panel.get_ylim()
    panel.fill_between(kilometres, bottom, ground, color=GROUND_FILL, linewidth=0)
    panel.set_ylim(bottom, top)
    panel.set_title(_short_name(name), loc="left", color=TEXT_COLOUR, fontsize=9.5, pad=4)
    panel.set_title(_clearance(flight - ground), loc="right", color=FAINT_COLOUR, fontsize=9.5, pad=4)
    panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g} km"))
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,g} m"))
    panel.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    draw_frame(panel)


def _short_name(name: str) -> str:
    """A long name loses its middle, because its end has the number of the sortie."""
    return plain_label(name if len(name) <= 32 else f"{name[:18]}…{name[-13:]}")


def _clearance(above_ground: Floats) -> str:
    known = above_ground[np.isfinite(above_ground)]
    if len(known) < len(above_ground):
        return "crosses ground with no elevation"
    lowest, highest = f"{known.min():.0f}", f"{known.max():.0f}"
    return f"{lowest} m above the ground" if lowest == highest else f"{lowest} to {highest} m above the ground"


def _draw_heading(axes: Axes, view: View, depth: float, words: str) -> None:
    map_width, map_height = view.inches
    height = 0.25
    bounds = 0, -(depth + height) / map_height, width_with_column(view) / map_width, height / map_height
    strip = axes.inset_axes(bounds)
    strip.set_axis_off()
    strip.text(0, 0.5, words, color=FAINT_COLOUR, fontsize=10, va="center")
    keys = [
        Patch(facecolor=GROUND_FILL, edgecolor=GROUND_COLOUR, linewidth=0.6, label="ground"),
        Line2D([], [], color=FAINT_COLOUR, linewidth=1.2, label="flight"),
        Line2D([], [], label="ceiling", **CEILING_LINE),  # type: ignore[arg-type]
    ]
    strip.legend(
        handles=keys, loc="right", ncol=3, frameon=False, fontsize=9.5, borderaxespad=0, labelcolor=TEXT_COLOUR
    )
