"""The fleet on a map: the line that each UAV flies, and the swath that its sensor sweeps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..model import Cell, Problem
from ..model.arrays import Floats
from ..model.flight.sorties import real_name
from ..model.flight.trajectory import Trajectory
from .style import FAINT_COLOUR, UAV_COLOURS, Legend
from .view import View

MORE_UAV_COLOURS = ("#1c7ed6", "#94d82d", "#212529", "#cc5de8", "#ffa94d", "#0b5345", "#868e96", "#7a1020")
COLOURS = UAV_COLOURS + MORE_UAV_COLOURS
SWATH_ALPHA = 0.27
POINTS_AN_INCH = 72
THINNEST = 0.5  # points
SORTIE_DASHES = (), (5, 2), (1, 1.6), (6, 1.6, 1, 1.6), (2.5, 2.5), (12, 2)
"""In line widths. A UAV's sorties take these in turn."""


class Track(NamedTuple):
    """A UAV's route or path, as points on the picture's axes."""

    name: str
    colour: str
    points: Floats
    sortie: int = 0
    """Its number from 1, if it is a sortie."""


def real_names(problem: Problem) -> list[str]:
    return list(dict.fromkeys(map(real_name, problem.uavs)))


def colours_of(problem: Problem) -> list[str]:
    """A colour for each of `problem.uavs`. The sorties of a UAV share its colour, and so do a large fleet's routes."""
    names = real_names(problem)
    is_one_colour = problem.is_timed and len(names) > len(COLOURS)
    colours = dict(zip(names, cycle(COLOURS[:1] if is_one_colour else COLOURS), strict=False))
    return [colours[real_name(uav)] for uav in problem.uavs]


def draw_paths(axes: Axes, view: View, problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> Legend:
    """Each UAV keeps to a lane of its own within the cell, so that shared stretches all show."""
    grid = view.grid
    lanes = 0.5 + (np.arange(len(paths)) - (len(paths) - 1) / 2) * min(0.12, 0.5 / len(paths))
    tracks = [
        Track(name, colour, np.add(paths[name], [lane, 1 - lane]) * grid.resolution + grid.origin)
        for name, colour, lane in zip(problem.names, colours_of(problem), lanes, strict=True)
    ]
    crowding = max(view.window.width, view.window.height, math.sqrt(sum(map(len, paths.values()))))
    return _draw_tracks(axes, tracks, width=float(np.clip(100 / crowding, 0.7, 2.6)), halo_alpha=0.85)


def draw_routes(axes: Axes, view: View, problem: Problem, flights: Sequence[Trajectory]) -> Legend:
    """The `flights` are in the grid frame. A swath ends when the search does, even if its route goes on."""
    radii = [problem.sensor_of(uav).radius for uav in problem.uavs]
    is_large_fleet = len(real_names(problem)) > len(COLOURS)
    points_a_metre = POINTS_AN_INCH * view.inches_a_metre
    tracks = []
    swaths = defaultdict(list)
    for uav, colour, flight, radius in zip(problem.uavs, colours_of(problem), flights, radii, strict=True):
        sortie = uav.takeoff.number if uav.takeoff else 0
        tracks.append(Track(real_name(uav), colour, flight.points + problem.grid.origin, sortie))
        swept = flight.points_up_to(float(flight.distance_at(problem.seconds)))
        swaths[colour, radius].append(swept + problem.grid.origin)
    for (colour, radius), routes in swaths.items():
        _draw_swath(axes, routes, colour, 2 * radius * points_a_metre)
    width = THINNEST if is_large_fleet else float(np.clip(0.3 * min(radii) * points_a_metre, THINNEST, 1.6))
    swath_key = Patch(color=FAINT_COLOUR, alpha=SWATH_ALPHA, linewidth=0)
    return [*_draw_tracks(axes, tracks, width, halo_alpha=0), (swath_key, _swath_label(radii))]


def _draw_swath(axes: Axes, routes: Sequence[Floats], colour: str, width: float) -> None:
    """A line with round ends and corners covers exactly the ground within half its width of the routes.

    They are one line with gaps, so that the belief still shows where many of them cross.
    """
    points = np.vstack([np.vstack([route, [np.nan, np.nan]]) for route in routes])
    (line,) = axes.plot(*points.T, color=colour, alpha=SWATH_ALPHA, linewidth=width, zorder=0.5)
    line.set(solid_capstyle="round", solid_joinstyle="round", snap=False)


def _swath_label(radii: Sequence[float]) -> str:
    narrowest, widest = (f"{round(2 * radius, 1):g}" for radius in (min(radii), max(radii)))
    return f"swath, {widest} m" if narrowest == widest else f"swath, {narrowest} to {widest} m"


def _draw_tracks(axes: Axes, tracks: Sequence[Track], width: float, halo_alpha: float) -> Legend:
    halo = [patheffects.withStroke(linewidth=width * 1.7, foreground="white", alpha=halo_alpha)] if halo_alpha else []
    for _, colour, points, sortie in tracks:
        (line,) = axes.plot(*points.T, color=colour, linewidth=width, solid_capstyle="round", path_effects=halo)
        if sortie:
            line.set_dashes(SORTIE_DASHES[(sortie - 1) % len(SORTIE_DASHES)])
        for point, marker, scale in ((points[-1], "s", 0.75), (points[0], "o", 1)):
            size = (4 + 2 * width) * scale
            axes.plot(*point, marker=marker, color=colour, markersize=size, markeredgecolor="white", zorder=3)
    return _legend(tracks)


def _legend(tracks: Sequence[Track]) -> Legend:
    named = list({track.name: track.colour for track in tracks}.items())
    if len(named) > len(COLOURS):  # Colours repeat, so they no longer name a UAV.
        is_one_colour = len({track.colour for track in tracks}) == 1
        named = [(f"{len(named)} UAVs", tracks[0].colour if is_one_colour else FAINT_COLOUR)]
    legend: Legend = [(Line2D([], [], color=colour, linewidth=2.6), name) for name, colour in named]
    ends = {"home": "o"} if all(track.sortie for track in tracks) else {"start": "o", "end": "s"}
    return legend + [(Line2D([], [], color=FAINT_COLOUR, marker=mark, linestyle=""), end) for end, mark in ends.items()]
