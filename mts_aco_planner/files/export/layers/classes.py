"""The few classes into which a belief or a coverage is divided, with their words and colours."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats

BELIEF_SHARES = (0.5, 0.8, 0.95, 0.995)
BELIEF_NAMES = ("highest", "high", "medium", "low")
BELIEF_COLOURS = ("#bd0026", "#f03b20", "#fd8d3c", "#fecc5c")
COVERAGE_LEVELS = (0.8, 0.5, 0.2, 0.02)
COVERAGE_COLOURS = ("#08519c", "#3182bd", "#6baed6", "#bdd7e7")
SAME_LEVEL = 0.995
"""Values that are within this factor belong together, so that rounding does not break up an even area."""


class MapClass(NamedTuple):
    least: float
    """The class has the cells with at least this value that no class before it has."""
    title: str
    colour: str
    properties: Callable[[float, float], dict[str, Any]]
    """What a polygon says of itself, from the sum and the mean of its cells."""


Classify = Callable[[Floats], list[MapClass]]


def belief_classes(belief: Floats) -> list[MapClass]:
    """The first class is the least ground that holds half of the belief."""
    ranked = np.sort(belief, axis=None)[::-1]
    shares = np.cumsum(ranked) / ranked.sum()
    levels = ranked[np.searchsorted(shares, BELIEF_SHARES)] * SAME_LEVEL
    return [
        MapClass(level, f"Belief: {name}", colour, _of_belief)
        for level, name, colour in zip(levels, BELIEF_NAMES, BELIEF_COLOURS, strict=True)
    ]


def coverage_classes(_coverage: Floats) -> list[MapClass]:
    tops = (1.0, *COVERAGE_LEVELS[:-1])
    return [
        MapClass(level * SAME_LEVEL, f"Searched: {100 * level:.0f} to {100 * top:.0f} %", colour, _of_coverage)
        for level, top, colour in zip(COVERAGE_LEVELS, tops, COVERAGE_COLOURS, strict=True)
    ]


def _of_belief(total: float, _mean: float) -> dict[str, Any]:
    words = f"The chance that the target is in this area is {100 * total:.3g} %."
    return {"description": words, "weight": round(total, 9)}


def _of_coverage(_total: float, mean: float) -> dict[str, Any]:
    words = f"The chance that a target in this area would have been seen is {100 * mean:.0f} %."
    return {"description": words, "coverage": round(mean, 4)}
