"""Problems so small that every plan can be scored."""

from dataclasses import replace
from itertools import product

import numpy as np
from random_problems import random_problem

MAX_PLANS = 60_000


def tiny_problem(seed):
    """A problem of any kind, with as long a horizon as can be enumerated, and its dense matrices."""
    random = np.random.default_rng([seed, 1])
    problem, matrices = random_problem(
        seed,
        side=6,
        objective=("expected_time", "detection_probability")[random.integers(2)],
        moves=int(random.choice([4, 8])),
        hover=bool(random.integers(2)),
    )
    choices = max(len(problem.neighbours(problem.grid.cell(i))) for i in range(problem.grid.cells)) ** len(problem.uavs)
    return replace(problem, horizon=min(int(np.log(MAX_PLANS) / np.log(choices)), 9)), matrices


def best_of_all(problem, matrices):
    """The least ET and the highest Pd of all plans."""
    beliefs, times = problem.belief.reshape(1, -1), np.zeros(1)
    fleets = {tuple(uav.cell for uav in problem.uavs): (beliefs, times)}
    for step in range(problem.horizon):
        matrix, arrivals = matrices[(problem.elapsed + step) % len(matrices)], {}
        for cells, (beliefs, times) in fleets.items():
            for ends in product(*map(problem.neighbours, cells)):
                left = beliefs @ matrix
                for end in ends:
                    left[:, problem.grid.index(end)] *= 1 - problem.sensor.detection_probability
                arrivals.setdefault(ends, []).append((left, times + left.sum(axis=1)))
        fleets = {ends: [np.concatenate(each) for each in zip(*ways, strict=True)] for ends, ways in arrivals.items()}
    least_time = min(times.min() for _, times in fleets.values())
    return least_time, 1 - min(beliefs.sum(axis=1).min() for beliefs, _ in fleets.values())
