"""Algorithm 1 in NumPy, batched over ants: the oracle for tests, the benchmark's baseline and the fallback."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Floats, Ints
from ...model.moves import HOVER
from ..core.board import empty_plan
from ..core.rng import seed_key, subkeys, uniforms
from ..step_run import StepRun
from .parameters import LEAST_COST, NO_MASS, ColonyParameters, make_pheromones, pheromone_limits

BATCH_CELLS = 250_000
"""Ants run in batches whose beliefs hold about this many cells in all."""


def run_colony(run: StepRun, parameters: ColonyParameters) -> None:
    board = run.board
    tau = make_pheromones(board, parameters)
    uavs = np.arange(len(board.starts))[:, None]
    batch = max(1, BATCH_CELLS // len(board.legal))
    while run.running:
        key = subkeys(seed_key(run.seed), np.array([run.iterations], dtype=np.uint64))
        cost = np.inf
        for first in range(0, parameters.ants, batch):
            keys = subkeys(key, np.arange(first, min(first + batch, parameters.ants), dtype=np.uint64))
            plans, actions, costs = run_ants(run, parameters, tau, keys)
            if run.halt[0]:
                return
            run.evaluations += len(keys)
            best = np.argmin(costs)  # line 21
            if costs[best] < cost:
                plan = plans[best]
                taken = actions[best]
                cost = costs[best]
                if cost < run.cost:
                    run.offer_plan(plan)  # line 22
        low, high = pheromone_limits(run.cost, parameters.rho, taken.size)
        if run.iterations == 0:
            tau[:] = high
        places = np.arange(1, board.horizon + 1) if parameters.by_time else plan[:, :-1]
        np.add.at(tau, (uavs, places, taken), 1 / max(cost, LEAST_COST))  # Eqs. 9 and 11
        np.clip(tau * (1 - parameters.rho), low, high, out=tau)  # Eqs. 10 and 12, and line 26
        run.iterations += 1


def run_ants(run: StepRun, parameters: ColonyParameters, tau: Floats, keys: Ints) -> tuple[Ints, Ints, Floats]:
    """Lines 4 to 20: the plan, the actions and the cost of an ant for each key."""
    problem = run.problem
    board = run.board
    ants = np.arange(len(keys))
    fleet = len(board.starts)
    plans = np.repeat(empty_plan(board)[None], len(ants), axis=0)
    actions = np.zeros((len(ants), fleet, board.horizon), dtype=np.int64)
    draws = uniforms(subkeys(keys, np.arange(board.horizon * fleet, dtype=np.uint64)[:, None]))
    belief = np.repeat(board.forecast[0][:, None], len(ants), axis=1)  # [cell, ant]
    unfound = np.ones(len(ants))
    cost = np.zeros(len(ants))
    for step in range(1, board.horizon + 1):
        if run.halt[0]:
            break
        transition = problem.transition(step, problem.window)
        if transition is not None:
            belief = transition.T @ belief  # Eq. 5
        here = plans[:, :, step - 1]
        odds = (board.legal[here, None] >> np.arange(len(board.shift)) & 1).astype(float)  # [ant, uav, action]
        if parameters.beta:
            rasters = belief.T.reshape(-1, board.height, board.width)
            eta = odds * heuristic(rasters, board.x[here], board.y[here], board.horizon - step + 1, len(board.shift))
            odds = np.where(eta.any(axis=2, keepdims=True), eta**parameters.beta, odds)
        place = step if parameters.by_time else here
        odds *= tau[np.arange(fleet), place] ** parameters.alpha  # Eqs. 14 and 15
        wheel = odds.cumsum(axis=2)
        spin = draws[(step - 1) * fleet : step * fleet].T * wheel[:, :, -1]
        actions[:, :, step - 1] = (wheel <= spin[:, :, None]).sum(axis=2)  # line 13
        plans[:, :, step] = here + board.shift[actions[:, :, step - 1]]
        for uav in range(fleet):
            found = board.chance[uav] * belief[plans[:, uav, step], ants]
            belief[plans[:, uav, step], ants] -= found  # Eq. 6
            unfound -= found
        cost += board.weight[step] * np.maximum(unfound, 0)  # Eq. 7
    return plans, actions, cost


def heuristic(beliefs: Floats, x: Ints, y: Ints, depth: int, actions: int) -> Floats:
    """Eq. 13 as `[ant, uav, action]`, for beliefs `[ant, y, x]` and positions `[ant, uav]`.

    Hovering, which the paper lacks, gets the UAV's own cell in place of a triangle.
    """
    ants, height, width = beliefs.shape
    rx, ry = min(depth, max(x.max(), width - 1 - x.min())), min(depth, max(y.max(), height - 1 - y.min()))
    padded = np.zeros((ants, height + 2 * ry, width + 2 * rx))
    padded[:, ry : ry + height, rx : rx + width] = beliefs
    around = sliding_window_view(padded, (2 * ry + 1, 2 * rx + 1), axis=(1, 2))[np.arange(ants)[:, None], y, x]
    eta = around.reshape(x.size, -1) @ _triangles(rx, ry, depth, actions)
    return np.where(eta > NO_MASS, eta, 0).reshape(*x.shape, -1)


@lru_cache(maxsize=256)
def _cached_triangles(rx: int, ry: int, depth: int, actions: int) -> Floats:
    dy, dx = np.mgrid[-ry : ry + 1, -rx : rx + 1].reshape(2, -1)
    steps = np.maximum(abs(dx), abs(dy))
    action = np.round(np.arctan2(dx, dy) / (np.pi / 4)) % 8
    action[steps == 0] = HOVER
    return (action[:, None] == np.arange(actions)) * np.minimum(1 - (steps - 1) / depth, 1)[:, None]


def _triangles(rx: int, ry: int, depth: int, actions: int) -> Floats:
    """`[offset, action]`: f(distance) inside the action's triangle, and 0 outside. Only small ones are kept."""
    if rx * ry < 1000:
        return _cached_triangles(rx, ry, depth, actions)
    return _cached_triangles.__wrapped__(rx, ry, depth, actions)
