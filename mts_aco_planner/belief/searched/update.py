"""Bayes' rule for tracks that found nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Floats
from ...model.target.particles import Cloud
from ...model.target.sample import jumps_between_cells, spread_of
from .legs import TrackLegs
from .moving import followed, moving_coverage
from .particles import particle_coverage
from .steady import steady_coverage


class Remainder(NamedTuple):
    unfound: Floats
    """The mass of the belief that is unfound and in each cell at the start of the search."""
    found: float
    coverage: Floats


def remainder(problem: Problem, legs: TrackLegs, since: float = 0.0, past: Cloud | None = None) -> Remainder:
    """What `legs` leave of the problem's belief, which holds at the time `since` and knows nothing of them.

    A target that follows particles needs their `past`, and its belief must hold at the start.
    """
    coverage = _coverage(problem, legs, past)
    if since == 0 or problem.motion is None:
        return Remainder(problem.belief * (1 - coverage), float((problem.belief * coverage).sum()), coverage)
    early, late = legs.split_at(since)
    before = remainder(problem, early._replace(begins=early.begins - since, ends=early.ends - since))
    unfound, found = followed(problem, before.unfound, late, since)
    return Remainder(unfound, before.found + found, coverage)


def _coverage(problem: Problem, legs: TrackLegs, past: Cloud | None) -> Floats:
    if legs.size == 0:
        return np.zeros(problem.grid.shape)
    if past is not None:
        return particle_coverage(problem, legs, past)
    if jumps_between_cells(problem) or spread_of(problem, 1):
        return moving_coverage(problem, legs)
    return steady_coverage(problem, legs)
