"""A solver that uses all that release 0.1.0 gives to a plug-in. Never adapt it to a later release."""

import random


def wander(task, first_neighbour=False):
    problem, dice = task.problem, random.Random(task.seed)
    while task.running:
        paths = {uav.name: [uav.cell] for uav in problem.uavs}
        for path in paths.values():
            while len(path) <= problem.horizon:
                neighbours = problem.neighbours(path[-1])
                path.append(neighbours[0] if first_neighbour else dice.choice(neighbours))
        cost = task.offer(paths)
        assert 0 <= cost <= problem.horizon


wander.deterministic = False
wander.static_only = True
