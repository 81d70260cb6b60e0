"""Random problems with every kind of limit, and a checker and a scorer that share no code with the package."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
from random_problems import random_problem

from mts_aco_planner import InputError, Sensor


def limited_problem(seed, radius=True, **sizes):
    """The first draw from this seed that has a legal plan."""
    random = np.random.default_rng([seed, 1])

    def maybe(value, otherwise=None, odds=0.5):
        return value if random.random() < odds else otherwise

    def sensor():
        return Sensor(maybe(0.6, 1.0), maybe(random.choice([10, 15, 22.4]), 0.0) if radius else 0.0)

    plain, matrices = random_problem(seed, **sizes)
    while True:
        uavs = [
            replace(
                uav,
                cell=plain.grid.cell(random.integers(plain.grid.cells)),
                sensor=maybe(sensor(), odds=0.3),
                range=maybe(random.uniform(0, 14 * plain.horizon)),
                return_home=maybe(True, False, 0.4),
            )
            for uav in plain.uavs
        ]
        try:
            return replace(
                plain,
                uavs=uavs,
                sensor=sensor(),
                no_fly=maybe(random.random(plain.grid.shape) < 0.2),
                separation=maybe(random.choice([5, 10, 14.2, 25]), 0.0),
                moves=maybe(4, 8, 0.3),
                hover=maybe(True, False, 0.3),
                objective=maybe("detection_probability", "expected_time", 0.3),
            ), matrices
        except InputError:
            continue


def path_faults(problem, uav, path):
    size, closed = problem.grid.resolution, problem.no_fly
    if tuple(path[0]) != uav.cell:
        yield "start"
    if len(path) > problem.horizon + 1 or (len(path) <= problem.horizon and uav.range is None and not uav.return_home):
        yield "horizon"
    if uav.return_home and path[-1] != path[0]:
        yield "home"
    if uav.range is not None and size * sum(map(math.dist, path, path[1:])) > uav.range + 1e-6:
        yield "range"
    for (x, y), (to_x, to_y) in pairwise(path):
        squared = (to_x - x) ** 2 + (to_y - y) ** 2
        if squared not in {1, 1 + (problem.moves == 8), 1 - problem.hover}:
            yield "move"
        elif not (0 <= to_x < problem.grid.width and 0 <= to_y < problem.grid.height):
            yield "grid"
            return
        elif closed is not None and (closed[to_y, to_x] or closed[y, to_x] or closed[to_y, x]):
            yield "no_fly"


def least_distance(one, other):
    """In cells, by sampling each step. Every closest approach of two king's moves falls on a multiple of 1/40."""
    both = min(len(one), len(other))
    offsets, times = np.subtract(one[:both], other[:both]), np.arange(40 * (both - 1) + 1) / 40
    return np.hypot(*(np.interp(times, range(both), axis) for axis in offsets.T)).min()


def faults(problem, paths):
    found = [fault for uav in problem.uavs for fault in path_faults(problem, uav, paths[uav.name])]
    for one, other in combinations(paths.values(), 2):
        if least_distance(one, other) * problem.grid.resolution < problem.separation - 1e-6:
            found.append("separation")
    return found


def score(problem, matrices, paths):
    """ET and Pd."""
    belief, expected_time = problem.belief.flatten(), 0.0
    y, x = np.divmod(np.arange(problem.grid.cells), problem.grid.width)
    for step in range(1, problem.horizon + 1):
        belief = belief @ matrices[(problem.elapsed + step - 1) % len(matrices)]
        for uav in problem.uavs:
            sensor = uav.sensor or problem.sensor
            for at_x, at_y in paths[uav.name][step : step + 1]:
                belief[problem.grid.resolution * np.hypot(x - at_x, y - at_y) <= sensor.radius] *= (
                    1 - sensor.detection_probability
                )
        expected_time += belief.sum()
    return expected_time, 1 - belief.sum()
