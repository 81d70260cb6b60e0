"""First routes in which the fleet winds outwards side by side.

On a smooth belief a wide spiral is hard to beat: it has no gaps, no overlaps and no sharp corners. Annealing does not
find one by itself, because all its lanes would have to bend at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core.plan import Places
from ..core.rules import Rules

SIDES = 24
"""A turn of a spiral has this many corners, or four where it is too tight to be flown as a curve."""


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
    """Within this radius the spiral is square."""


def random_shape(rules: Rules, rich_places: np.ndarray, random: np.random.Generator) -> SpiralShape:
    """A spiral around a place between the fleet and the middle of the `rich_places`."""
    uavs = rules.uavs
    start = uavs.start.mean()
    size = math.sqrt(2 * uavs.radius @ _flight_metres(rules) / math.pi)
    near_one_place = np.abs(rich_places - random.choice(rich_places)) <= size * 2 ** random.uniform(0, 3)
    centre = start + (rich_places[near_one_place].mean() - start) * min(random.uniform(0, 1.6), 1)
    curve_radius = uavs.curve_radius.mean() if uavs.most_stray.any() else 0.0
    return SpiralShape(
        centre=centre,
        inner_radius=uavs.radius.mean() + random.uniform(0, 0.5) ** 2 * 2 * size,
        heading=random.uniform(0, 2 * math.pi),
        length=max(random.uniform(-1, 1.5), 0) * size,
        axis=int(random.integers(SIDES)),
        turns_left=random.random() < 0.5,
        tightest=random.uniform(0.4, 0.8) * curve_radius,
    )


def changed_shape(rules: Rules, shape: SpiralShape, random: np.random.Generator) -> SpiralShape:
    """`shape`, with some of its values moved a little."""
    steps = random.standard_normal(6) * (random.random(6) < 0.5) * 2 ** random.uniform(-1, 2)
    east, north, wider, turn, longer, tilt = steps
    radius = rules.uavs.radius.mean()
    return shape._replace(
        centre=shape.centre + radius * complex(east, north),
        inner_radius=max(shape.inner_radius + radius * wider, radius),
        heading=shape.heading + 0.1 * turn,
        length=max(shape.length + 2 * radius * longer, 0),
        axis=shape.axis + round(tilt / 2),
    )


def spiral_plan(rules: Rules, shape: SpiralShape, capacity: int) -> Places:
    """Each UAV's arm of the spiral, as far as it can fly and still get home if it must."""
    uavs = rules.uavs
    pitch = 2 * uavs.radius.sum()
    offsets = 2 * np.cumsum(uavs.radius) - uavs.radius - uavs.radius[0]
    metres = _flight_metres(rules)
    turns = math.sqrt(metres.max() / (math.pi * pitch)) + 1.5
    corner = np.arange(min(math.ceil(turns * SIDES), capacity - 1 + SIDES))
    sense = 1 if shape.turns_left else -1
    directions = np.exp(1j * (shape.heading + sense * 2 * math.pi * corner / SIDES))
    axis = np.exp(1j * (shape.heading + sense * 2 * math.pi * (shape.axis + 0.5) / SIDES))
    centres = shape.centre + shape.length / 2 * axis * np.sign((directions / axis).real)

    plan = []
    for uav, offset, most_metres in zip(uavs, offsets, metres, strict=True):
        radii = shape.inner_radius + pitch * corner / SIDES - offset
        is_square = radii < shape.tightest
        is_used = (radii >= shape.inner_radius) & (~is_square | (corner % (SIDES // 4) == 0))
        to_corner = 1 / np.cos(np.where(is_square, math.pi / 6, math.pi / SIDES))
        places = np.append(uav.start, (centres + radii * to_corner * directions)[is_used])[:capacity]
        flown = np.append(0, np.cumsum(np.abs(np.diff(places))))
        places[1:] += rules.drift * flown[1:] / uav.speed
        places = _in_box(rules, places)
        is_too_far = flown + uav.returns * np.abs(places - uav.start) > most_metres
        plan.append(places[: np.append(is_too_far, True).argmax()])
    return plan


def _flight_metres(rules: Rules) -> np.ndarray:
    """About how far each UAV gets. It loses a little time in corners."""
    return np.minimum(rules.uavs.range, 0.95 * rules.uavs.speed * rules.duration)


def _in_box(rules: Rules, places: np.ndarray) -> np.ndarray:
    x = np.clip(places.real, rules.lowest.real, rules.highest.real)
    return x + 1j * np.clip(places.imag, rules.lowest.imag, rules.highest.imag)
