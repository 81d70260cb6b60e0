"""Chooses the place, the size and the direction of one team's pattern.

It tries many layouts, and then small changes to the best of them. Its random numbers have a fixed seed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....model import Problem
from ....model.arrays import Floats, Ints
from .route import PatternRoute
from .scorer import LayoutScorer
from .shapes import Layouts, Pattern, Team, sweepable_area
from .unswept import Unswept

GENERATIONS = 10
FIRST_SHARE = 0.35
"""The share of the layouts that are drawn afresh. The others are changes to the best so far."""

LEAST_FIRST, LEAST_LATER = 16, 6
PARENTS = 8

KEPT_GAIN = 0.998
LEAST_SAVING = 0.1
"""A pattern ends when it has made the first share of its gain, if its UAV so saves the second share of its time."""


@dataclass
class LayoutSearch:
    problem: Problem
    unswept: Unswept
    pattern: Pattern
    random: np.random.Generator
    halt: Ints
    may_give_up: bool = False
    """Whether a halt leaves the plan unfinished, because the run has another."""

    def best_for(self, team: Team, others: Sequence[PatternRoute], tries: int) -> tuple[list[np.ndarray], float]:
        """Each UAV's waypoints in the best of about `tries` layouts, and the team's gain."""
        layouts = self._drawn(team, max(int(FIRST_SHARE * tries), LEAST_FIRST))
        patterns = self.pattern(team, layouts)
        scorer = LayoutScorer(self.problem, self.unswept, team, others, self._latest_end(team, patterns))
        gains = scorer.gains(patterns).sum(axis=(0, 2))
        count = max(int((1 - FIRST_SHARE) * tries / GENERATIONS), LEAST_LATER)
        for generation in range(GENERATIONS if tries else 0):
            if self.halt[0]:
                break
            parents = np.argsort(-gains, kind="stable")[: max(PARENTS - generation, 2)]
            changed = self._changed(team, _rows(layouts, np.resize(parents, count)), 0.8**generation)
            layouts = Layouts(*map(np.vstack, zip(layouts, changed, strict=True)))
            gains = np.append(gains, scorer.gains(self.pattern(team, changed)).sum(axis=(0, 2)))
        patterns = self.pattern(team, _rows(layouts, gains.argmax(keepdims=True)))
        flights = zip(team, patterns, scorer.gains(patterns), strict=True)
        return [_useful_part(route, pattern[0], gain[0], scorer.times) for route, pattern, gain in flights], gains.max()

    def _size(self, team: Team) -> float:
        """The side of a square that the team can sweep, or that holds all the mass."""
        low, high = self.unswept.box
        return min(math.sqrt(sweepable_area(team)), max(*(high - low), team[0].swath))

    def _drawn(self, team: Team, count: int) -> Layouts:
        """Layouts on the mass, or on the way to it. The first eight cover all of it, along the axes of the grid."""
        random = self.random
        size = self._size(team)
        low, high = self.unswept.box
        here = np.mean([route.waypoints[-1] for route in team])
        centre = self.unswept.drawn(random.random(count))
        centre += (here - centre) * random.random(count) * (random.random(count) < 0.3)
        heading = random.uniform(0, 2 * math.pi, count)
        length = np.minimum(size * 2 ** random.uniform(-1.5, 2, count), math.dist(low, high))
        breadth = np.minimum(size * 2 ** random.uniform(-1, 3, count), math.dist(low, high))
        side = random.random(count)

        centre[:8] = complex(*(low + high) / 2)
        heading[:8] = np.arange(8) * math.pi / 2
        length[:8] = np.resize(np.maximum(high - low - team[0].swath / 2, team[0].swath), 8)
        breadth[:8] = np.resize((high - low)[::-1], 8)
        side[:8] = np.arange(8) // 4
        return Layouts(*(column[:, None] for column in (centre, heading, length, breadth, side)))

    def _changed(self, team: Team, layouts: Layouts, scale: float) -> Layouts:
        """Each layout with some of its values moved by steps of many sizes. A few begin at another corner."""
        random = self.random
        shape = layouts.centre.shape
        steps = random.standard_normal((6, *shape)) * (random.random((6, *shape)) < 0.5)
        along, across, turn, longer, broader, aside = steps * scale * 2 ** random.uniform(-2, 0.5, shape)
        is_reversed, is_mirrored = random.random((2, *shape)) < 0.1
        side = np.clip(layouts.side + 0.3 * aside, 0, 1)
        return Layouts(
            centre=layouts.placed(0.3 * self._size(team) * (along + 1j * across)),
            heading=layouts.heading + 0.5 * turn + math.pi * is_reversed,
            length=layouts.length * np.exp(0.5 * longer),
            breadth=layouts.breadth * np.exp(0.5 * broader),
            side=np.where(is_mirrored, 1 - side, side),
        )

    def _latest_end(self, team: Team, patterns: Sequence[np.ndarray]) -> float:
        """A second by which the team has surely flown any sensible layout, or has reached its limits."""
        ends = []
        for route, pattern in zip(team, patterns, strict=True):
            passage = route.through(pattern)
            last = np.minimum(route.is_within_limits(passage).sum(axis=1), pattern.shape[1])
            ends.append(passage.seconds[np.arange(len(last)), last].max())
        return min(1.2 * max(ends), self.problem.seconds)


def _rows(layouts: Layouts, rows: Ints) -> Layouts:
    return Layouts(*(column[rows] for column in layouts))


def _useful_part(route: PatternRoute, pattern: np.ndarray, gains: Floats, times: Floats) -> np.ndarray:
    """`pattern` up to where it gains next to nothing more. One that never gains still leads towards the mass."""
    so_far = np.cumsum(gains)
    end = times[1:][np.searchsorted(so_far, KEPT_GAIN * so_far[-1])]
    passage = route.through(pattern)
    if not so_far[-1] or end - passage.seconds[0] > (1 - LEAST_SAVING) * route.seconds_left:
        return pattern
    last = np.interp(end, passage.seconds, np.append(route.waypoints[-1], pattern))
    return np.append(pattern[passage.seconds[1:] < end], last)
