"""Lines 4 to 21 of Algorithm 1, compiled: ants build and score plans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import Board, copy_plan, empty_plan
from ..core.constraints import (
    HALTED,
    Constraints,
    ConstraintState,
    begin_plan,
    finish_plan,
    make_constraint_state,
    next_step,
    open_actions,
    take_action,
)
from ..core.jit import inline, is_raised, kernel
from ..core.rng import subkey, uniform
from ..core.scoring import DetectedMass, look, make_detected_mass
from .heuristic import HeuristicCache, RunningSums, heuristic, make_heuristic_cache
from .parameters import ColonyParameters


class ColonyState(NamedTuple):
    """What all ants read."""

    parameters: ColonyParameters
    tau: Floats
    sums: RunningSums
    halt: Ints


class AntWorkspace(NamedTuple):
    """One thread's working memory, and the best plan of its last call of `run_ants`."""

    detected: DetectedMass
    state: ConstraintState
    cache: HeuristicCache
    odds: Floats
    plan: Ints
    best: Ints


def make_ant_workspace(board: Board, constraints: Constraints) -> AntWorkspace:
    return AntWorkspace(
        detected=make_detected_mass(board),
        state=make_constraint_state(constraints),
        cache=make_heuristic_cache(board),
        odds=np.zeros(32),
        plan=empty_plan(board),
        best=empty_plan(board),
    )


@kernel
def run_ants(
    board: Board, colony: ColonyState, workspace: AntWorkspace, seed: np.uint64, iteration: int, first: int, last: int
) -> tuple[float, int]:
    """Run the ants `first` to `last` − 1. Returns the least cost, and how many finished before a halt."""
    least = np.inf
    key = subkey(seed, iteration)
    for ant in range(first, last):
        cost = _run_ant(board, colony, workspace, subkey(key, ant))
        if cost == HALTED:
            return least, ant - first
        if cost < least:
            least = cost
            copy_plan(workspace.plan, workspace.best)
    return least, last - first


@inline
def _run_ant(board: Board, colony: ColonyState, workspace: AntWorkspace, key: np.uint64) -> float:
    """One ant's cost, or `HALTED`."""
    detected = workspace.detected
    state = workspace.state
    plan = workspace.plan
    fleet = len(board.starts)
    begin_plan(board, state, detected)
    unfound = 1.0
    cost = 0.0
    for step in range(1, board.horizon + 1):
        if is_raised(colony.halt):
            return HALTED
        next_step(board, state, detected, plan, step)
        for uav in range(fleet):
            options = open_actions(board, state, plan, uav, step)
            if options:
                draw = uniform(key, (step - 1) * fleet + uav)
                action = _choose(board, colony, workspace, uav, step, options, draw)
                take_action(board, state, plan, uav, step, action)
        for uav in range(fleet):
            unfound -= look(board, detected, uav, step, plan[uav, step])
        cost += board.weight[step] * max(unfound, 0.0)
    return finish_plan(board, state, detected, plan, cost)


@inline
def _choose(
    board: Board, colony: ColonyState, workspace: AntWorkspace, uav: int, step: int, legal: int, draw: float
) -> int:
    """Sample an action by Eq. 14 or 15. Where the heuristic sees nothing, the pheromones decide alone."""
    parameters = colony.parameters
    odds = workspace.odds
    here = workspace.plan[uav, step - 1]
    place = step if parameters.by_time else here
    tau = colony.tau[uav, place]
    total = 0.0
    if parameters.beta > 0:
        heuristic(board, colony.sums, workspace.cache, workspace.detected, step, here, odds)
        total = _make_wheel(odds, tau, legal, parameters.alpha, parameters.beta)
    if total == 0:
        total = _make_wheel(odds, tau, legal, parameters.alpha, 0.0)
    spin = draw * total
    action = 0
    for slot in range(len(tau) - 1):
        if odds[slot] <= spin:
            action += 1
    return action


@inline
def _make_wheel(odds: Floats, tau: Floats, legal: int, alpha: float, beta: float) -> float:
    """Turn η, in `odds`, into a roulette wheel: the running totals of τ^α·η^β over the legal actions."""
    total = 0.0
    plain = alpha == 1 and beta == 1
    for action in range(len(tau)):
        weight = tau[action] * odds[action]
        if not plain:
            weight = _power(tau[action], alpha) * _power(odds[action], beta)
        total += weight if legal >> action & 1 else 0.0
        odds[action] = total
    return total


@inline
def _power(base: float, exponent: float) -> float:
    """`pow` is slow, and the usual exponents are 0 to 3."""
    if exponent == 0:
        return 1.0
    if exponent == 1:
        return base
    if exponent == 2:
        return base * base
    if exponent == 3:
        return base * base * base
    return base**exponent
