"""A scenario's `searched` and `belief_time`: the belief that is left at the start of the search."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ..belief.searched.legs import TrackLegs
from ..belief.searched.update import remainder
from ..errors import InputError
from ..model import Problem
from ..model.arrays import Floats
from ..model.target.particles import Cloud, ParticleMotion
from .maps.sources import NETCDF, SourceReader, entries
from .scenario_times import time_at
from .searched_entry import read_entry
from .times import time_in_words

LEAST_LEFT = 1e-9
MOST_LOST = 0.01
"""Of the belief. If more drifts off the map before the start, there is a warning."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Searched:
    problem: Problem
    """It has the belief that is left at the start of the search."""
    found: float
    """The chance of a find so far, by the belief that was given."""
    coverage: Floats
    """For each cell, the chance that a target that is there at the start would have been seen."""
    lines: list[str]
    """What was understood of each entry."""


def apply_searched(problem: Problem, reader: SourceReader, start: datetime | None) -> Searched:
    """Lower the belief of `problem` under the tracks of the scenario that `reader` holds.

    The search begins at `start`. If the scenario has a `belief_time`, the target also moves from then until the start.
    """
    since = _belief_seconds(problem, reader, start)
    read = [read_entry(key, keys, problem, reader, start) for key, keys in entries(reader.scenario, "searched")]
    legs = TrackLegs.joined([entry.legs for entry in read])
    past = _past_particles(reader, legs, start) if isinstance(problem.motion, ParticleMotion) and legs.size else None
    unfound, found, coverage = remainder(problem, legs, since, past)
    _check_left(float(unfound.sum()), found)
    return Searched(replace(problem, belief=unfound), min(found, 1.0), coverage, [entry.line for entry in read])


def _belief_seconds(problem: Problem, reader: SourceReader, start: datetime | None) -> float:
    """When the scenario's belief holds, in seconds from the start."""
    scenario = reader.scenario
    time = time_at(scenario, "belief_time")
    if time is None or start is None or problem.motion is None:
        return 0.0
    has_particles = any(keys.get("file", "").lower().endswith(NETCDF) for _, keys in entries(scenario, "belief"))
    if time < start and (has_particles or isinstance(problem.motion, ParticleMotion)):
        raise InputError(
            "cannot go with particles, which say where the target is at start_time; delete it", "belief_time"
        )
    return (time - start).total_seconds()


def _past_particles(reader: SourceReader, legs: TrackLegs, start: datetime | None) -> Cloud:
    """The particles from the first of the `legs` until the `start`, which is at their time 0."""
    assert start is not None
    seconds = -float(legs.begins.min())
    first = start - timedelta(seconds=seconds)
    name = reader.scenario["motion"]["particles"]
    earlier = replace(reader, scenario=reader.scenario | {"start_time": first.isoformat()})
    try:
        cloud = earlier.particles("motion.particles", name, seconds).cloud
    except InputError as error:
        if error.key != "start_time":
            raise
        raise InputError(
            f"the first track begins at {time_in_words(first)}, before the particles of {name} do; check its time, or "
            "run the drift from earlier",
            "searched",
        ) from None
    return Cloud(cloud.times - seconds, cloud.places)


def _check_left(unfound: float, found: float) -> None:
    lost = 1 - found - unfound
    if unfound < LEAST_LEFT and lost > MOST_LOST:
        raise InputError(
            "the target has drifted off the map by the start; check it, or add a grid.margin", "belief_time"
        )
    if unfound < LEAST_LEFT:
        raise InputError(
            "would have found the target for certain, so none of the belief is left; give a detection_probability "
            "below 1, or a wider belief",
            "searched",
        )
    if lost > MOST_LOST:
        logger.warning("%.0f %% of the belief drifts off the map before the start; add a grid.margin", 100 * lost)
