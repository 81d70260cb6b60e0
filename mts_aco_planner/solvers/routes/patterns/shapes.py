"""The waypoints of the two patterns, for a team of UAVs and for many layouts at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats
from .route import PatternRoute

MAX_LEGS = 256
"""The most legs in one UAV's pattern."""

MAX_STRETCH = 0.5
"""An expanding square may be longer than it is wide, by at most this share of its size."""

Team = Sequence[PatternRoute]
"""The UAVs that share one box or one datum."""


class Layouts(NamedTuple):
    """Ways to lay a pattern on the map. Each field is a column, with one row for each layout."""

    centre: np.ndarray
    """The middle of the box, or the datum, as x + iy."""
    heading: Floats
    """The direction of the first leg, in radians from the x axis."""
    length: Floats
    """The size of the pattern along its first leg."""
    breadth: Floats
    """Its greatest size across that leg. It is narrower if the team has no time for so much."""
    side: Floats
    """From 0 to 1: where across the box the lanes begin, or whether a square turns left or right."""

    def placed(self, points: np.ndarray) -> np.ndarray:
        """`points` of each layout, which are given along and across its first leg, on the map."""
        return self.centre + points * np.exp(1j * self.heading)


Pattern = Callable[[Team, Layouts], list[np.ndarray]]
"""Gives each UAV's waypoints as `[layout, waypoint]`. A layout that has fewer than the others repeats its last."""


def lanes(team: Team, layouts: Layouts) -> list[np.ndarray]:
    """The box is cut into a strip of lanes for each UAV. Each works away from the line that `side` gives."""
    counts = _lane_counts(team, layouts)
    widths = counts * [route.swath for route in team]
    middles = _side_by_side(team, layouts, widths)
    first_line = (layouts.side - 0.5) * widths.sum(axis=1, keepdims=True)
    directions = np.where(middles >= first_line, 1, -1)
    patterns = []
    for route, count, middle, direction in zip(team, *map(_columns, (counts, middles, directions)), strict=True):
        waypoint = np.minimum(np.arange(2 * count.max()), 2 * count - 1)
        along = ((waypoint + 1) // 2 % 2 - 0.5) * layouts.length
        across = middle + direction * route.swath * (waypoint // 2 - (count - 1) / 2)
        patterns.append(layouts.placed(along + 1j * across))
    return patterns


def _lane_counts(team: Team, layouts: Layouts) -> np.ndarray:
    """`[layout, uav]`: as many lanes as a UAV can fly, or its share of the breadth if that is less."""
    flyable = []
    for route in team:
        transit = np.maximum(np.abs(layouts.centre - route.waypoints[-1]) - layouts.length / 2, 0)
        lane_seconds = route.leg_seconds(layouts.length) + route.leg_seconds(np.array(route.swath))
        in_time = (route.seconds_left - transit / route.speed) / lane_seconds
        in_range = (route.metres_left - transit) / (layouts.length + route.swath)
        flyable.append(np.maximum(np.minimum(in_time, in_range), 1e-3))
    counts = np.hstack(flyable)
    breadth = counts @ [[route.swath] for route in team]
    return np.clip(np.ceil(counts * np.minimum(layouts.breadth / breadth, 1)), 1, MAX_LEGS // 2).astype(int)


def squares(team: Team, layouts: Layouts) -> list[np.ndarray]:
    """The team flies side by side around one datum, so the square grows by all their swaths on each side."""
    swaths = np.array([route.swath for route in team])
    pitch = swaths.sum()
    size = np.minimum(np.sqrt(sweepable_area(team)), layouts.breadth)
    stretch = np.clip(layouts.length - size, 0, MAX_STRETCH * size)
    last = np.minimum(2 * np.ceil(np.minimum(1.2 * size, layouts.breadth) / pitch) + 1, MAX_LEGS).astype(int)

    leg = np.arange(last.max() + 1)
    headings = np.array([1, 1j, -1, -1j])[leg % 4]
    legs = headings * (pitch * (leg // 2 + 1) + stretch * (leg % 2 == 0))
    middle_line = np.cumsum(legs, axis=1) - legs - stretch / 2
    middle_line[:, 0] -= (pitch - swaths.min()) / 2  # Otherwise a team leaves a hole behind its first waypoints.
    to_the_left = 1j * (headings + np.append(0, headings[:-1]))

    turns_left = layouts.side >= 0.5
    offsets = _side_by_side(team, layouts, np.tile(swaths, (len(last), 1))) * np.where(turns_left, 1, -1)
    patterns = []
    for offset in _columns(offsets):
        points = np.take_along_axis(middle_line + offset * to_the_left, np.minimum(leg, last), axis=1)
        patterns.append(layouts.placed(np.where(turns_left, points, points.conj())))
    return patterns


def sweepable_area(team: Team) -> float:
    """The square metres that the team could still sweep on straight lines."""
    return sum(route.swath * max(route.metres_left, route.swath) for route in team)


def _side_by_side(team: Team, layouts: Layouts, widths: Floats) -> Floats:
    """`[layout, uav]`: the middles of strips with these widths. They lie in the UAVs' order, so none cross."""
    ends = np.array([route.waypoints[-1] for route in team])
    order = np.argsort((ends * np.exp(-1j * layouts.heading)).imag, axis=1, kind="stable")
    ordered = np.take_along_axis(widths, order, axis=1)
    middles = np.cumsum(ordered, axis=1) - (ordered + ordered.sum(axis=1, keepdims=True)) / 2
    return np.take_along_axis(middles, np.argsort(order, axis=1), axis=1)


def _columns(table: np.ndarray) -> np.ndarray:
    return table.T[..., None]
