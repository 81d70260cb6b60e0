"""First plans in which teams of UAVs wind outwards side by side.

On a smooth belief a wide spiral is hard to beat: it has no gaps, no overlaps and no sharp corners. Annealing does not
find one by itself, because all its lanes would have to bend at once.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ..core.rules import Rules

SIDES = 24
"""A turn of a spiral has this many corners, or fewer where it is too tight to be flown as a curve."""

MOST_TEAMS = 6


class SpiralShape(NamedTuple):
    centre: complex
    inner_radius: float
    heading: float
    """The direction of the first waypoint from the centre, in radians."""
    length: float
    """The length of two straight sides, which make the spiral an oval."""
    axis: int
    """The direction of those sides from `heading`, as a number of corners."""
    turns_left: bool
    tightest: float
    """Within this radius the spiral has `few_sides`."""
    few_sides: int
    bulge: float
    """With 1, those few sides are one swath apart. With less they are nearer, and leave more room for the curves."""


class SpiralTeam(NamedTuple):
    uavs: Ints
    shape: SpiralShape
    routes: list[np.ndarray]


@dataclass
class Spirals:
    """Draws teams with their spirals at random, and changes them. A route has at most `capacity` waypoints."""

    rules: Rules
    rich_places: np.ndarray
    capacity: int
    random: np.random.Generator

    def new_teams(self) -> list[SpiralTeam]:
        fleet = len(self.rules.uavs)
        count = 1 if self.random.random() < 0.4 else self.random.integers(1, min(fleet, MOST_TEAMS) + 1)
        teams = np.array_split(self.random.permutation(fleet), count)
        return [self._team(uavs, self._new_shape(uavs)) for uavs in teams]

    def changed(self, teams: list[SpiralTeam]) -> list[SpiralTeam]:
        """`teams`, where one has a slightly different spiral, or a new spiral, or has given a UAV to another."""
        first, *others = (teams[index] for index in self.random.permutation(len(teams)))
        draw = self.random.random()
        if draw < 0.08 and others:
            grown = self._team(np.append(others[0].uavs, first.uavs[-1]), others[0].shape)
            shrunk = [self._team(first.uavs[:-1], first.shape)] if len(first.uavs) > 1 else []
            return [grown, *shrunk, *others[1:]]
        shape = self._new_shape(first.uavs) if draw < 0.25 else self._moved(first.shape)
        return [self._team(first.uavs, shape), *others]

    def _new_shape(self, uavs: Ints) -> SpiralShape:
        """A spiral around the middle of some rich places, or around a place on the way there."""
        random = self.random
        team = self.rules.uavs[uavs]
        size = math.sqrt(2 * team["radius"] @ self._reach(team) / math.pi)
        middle = random.choice(self.rich_places)
        reach = size * 2 ** random.uniform(-1, 2)
        for _ in range(2):
            distances = np.abs(self.rich_places - middle)
            middle = self.rich_places[distances <= max(reach, distances.min())].mean()
        start = team["start"].mean()
        is_round = random.random() < 0.6
        curve_radius = team["curve_radius"].mean() * team["most_stray"].any()
        return SpiralShape(
            centre=start + (middle - start) * min(random.uniform(0, 2), 1),
            inner_radius=team["radius"].mean() + 0.5 * size * random.random() ** 3,
            heading=random.uniform(0, 2 * math.pi),
            length=max(random.uniform(-1, 1.5), 0) * size,
            axis=int(random.integers(SIDES)),
            turns_left=random.random() < 0.5,
            tightest=random.uniform(0.4, 0.8) * curve_radius if is_round else math.inf,
            few_sides=int(random.choice([3, 4, 4, 4])),
            bulge=random.uniform(0.2, 0.8) if is_round else 1.0,
        )

    def _moved(self, shape: SpiralShape) -> SpiralShape:
        random = self.random
        steps = random.standard_normal(8) * (random.random(8) < 0.5) * 2 ** random.uniform(-1, 2)
        east, north, wider, turn, longer, tilt, rounder, fuller = steps
        radius = self.rules.uavs["radius"].mean()
        return shape._replace(
            centre=shape.centre + radius * complex(east, north),
            inner_radius=max(shape.inner_radius + radius * wider, radius / 2),
            heading=shape.heading + 0.1 * turn,
            length=max(shape.length + 2 * radius * longer, 0),
            axis=shape.axis + round(tilt / 2),
            tightest=shape.tightest * math.exp(0.1 * rounder),
            bulge=min(shape.bulge + 0.05 * fuller, 1),
        )

    def _team(self, uavs: Ints, shape: SpiralShape) -> SpiralTeam:
        """Each UAV flies one arm of the spiral, as far as it can and still get home if it must."""
        rules = self.rules
        team = rules.uavs.view(np.ndarray)[uavs]
        radii = team["radius"]
        pitch = 2 * radii.sum()
        metres = self._reach(team)
        turns = math.sqrt(metres.max() / (math.pi * pitch)) + 1.5
        corner = np.arange(min(math.ceil(turns * SIDES), self.capacity + SIDES))
        angle = (1 if shape.turns_left else -1) * 2 * math.pi / SIDES
        directions = np.exp(1j * (shape.heading + angle * corner))
        axis = np.exp(1j * (shape.heading + angle * (shape.axis + 0.5)))
        centres = shape.centre + shape.length / 2 * axis * np.sign((directions / axis).real)

        # Each arm is one swath inside the one before. The arrays are [arm, corner].
        distances = shape.inner_radius + pitch * corner / SIDES - (2 * np.cumsum(radii) - radii - radii[0])[:, None]
        is_tight = distances < shape.tightest
        is_used = (distances >= shape.inner_radius) & (~is_tight | (corner % (SIDES // shape.few_sides) == 0))
        to_side = np.where(is_tight, math.cos(math.pi / shape.few_sides) ** shape.bulge, math.cos(math.pi / SIDES))
        arms = centres + directions * distances / to_side

        routes = []
        for uav, arm, used, most_metres in zip(team, arms, is_used, metres, strict=True):
            places = np.append(uav["start"], arm[used])[: self.capacity]
            flown = np.append(0, np.cumsum(np.abs(np.diff(places))))
            places += rules.drift * (uav["appears"] + flown / uav["speed"])
            places.real = places.real.clip(rules.lowest.real, rules.highest.real)
            places.imag = places.imag.clip(rules.lowest.imag, rules.highest.imag)
            is_too_far = flown + uav["returns"] * np.abs(places - uav["home"]) > most_metres
            routes.append(places[: np.append(is_too_far, True).argmax()])
        return SpiralTeam(uavs, shape, routes)

    def _reach(self, team: np.ndarray) -> Floats:
        """About how far each UAV gets. It loses a little time in corners."""
        return np.minimum(team["range"], 0.95 * team["speed"] * team["seconds"])


def plan_of_teams(teams: list[SpiralTeam]) -> list[np.ndarray]:
    routes = {uav: route for team in teams for uav, route in zip(team.uavs, team.routes, strict=True)}
    return [routes[uav] for uav in sorted(routes)]
