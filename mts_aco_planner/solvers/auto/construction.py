"""Ants that build whole plans in one pass: each UAV picks a goal, flies there, and climbs the belief around it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import STEPS
from ..core.board import LANDED, Board, copy_plan, distance, unsearched
from ..core.constraints import begin_plan, effort, finish_plan, next_step, open_actions, take_action
from ..core.greedy import PlanBuilder
from ..core.jit import glue, inline, int64, is_raised, kernel
from ..core.rng import random_below, random_unit
from ..core.scoring import DetectedMass, in_sight, look
from ..core.shortest_paths import steps_from, towards
from .operators import EditBuffer

CANDIDATES = 2048
FROM_GOOD_PLANS = CANDIDATES // 4
EVAPORATION = 0.1

_DX, _DY = np.array(STEPS).T.copy()


class GoalCandidates(NamedTuple):
    cells: Ints
    """The cells from which goals are drawn. Promising cells stand here many times.

    The first `FROM_GOOD_PLANS` are the pheromone trail: cells of good plans, where newer ones overwrite the older.
    """
    to_come: Floats
    """The sum of the board's values from each step on."""


def make_goal_candidates(board: Board) -> GoalCandidates:
    to_come = np.cumsum(board.value[::-1])[::-1].copy()
    arrival = steps_from(board, board.starts).clip(1, board.horizon + 1)
    promise = board.forecast[:: max(1, len(board.forecast) // 4)].sum(axis=0) * to_come[arrival]
    promise /= promise.max() or 1
    spots = np.arange(1, CANDIDATES // 2 + 1) * 0.6180339887 % 1  # evenly spread, in no order
    totals = np.cumsum(promise), np.cumsum(promise**3)  # half by mass, and half near the peaks
    cells = np.stack([np.searchsorted(total, spots * total[-1]) for total in totals], axis=1)
    return GoalCandidates(cells.ravel(), to_come)


def deposit_pheromones(candidates: GoalCandidates, plan: Ints, random: np.random.Generator) -> None:
    count, cells = int(EVAPORATION * FROM_GOOD_PLANS), plan[plan != LANDED]
    candidates.cells[random.integers(FROM_GOOD_PLANS, size=count)] = cells[random.integers(len(cells), size=count)]


@kernel
def construct_plans(
    board: Board,
    candidates: GoalCandidates,
    builder: PlanBuilder,
    buffer: EditBuffer,
    kept: Ints,
    ants: int,
    halt: Ints,
) -> float:
    """Keep each UAV's first `kept` steps of the plan on the desk, and let `ants` build the rest.

    The best one's plan replaces it, and its gain is returned: -1 if none was legal. The first ant ignores a halt.
    """
    most = -1.0
    copy_plan(buffer.plan, buffer.draft)
    for _ in range(ants):
        draws = int(2 ** (1 + 5 * random_unit(buffer.rng)))  # from bold to careful
        gain = _construct_plan(board, candidates, builder, buffer, kept, draws)
        if gain > most:
            most = gain
            copy_plan(buffer.draft, buffer.plan)
        if is_raised(halt) or (
            board.constrained and builder.state.stranded[0]
        ):  # a rescue may have cut what was to be kept
            break
    return most


@glue
def _construct_plan(
    board: Board, candidates: GoalCandidates, builder: PlanBuilder, buffer: EditBuffer, kept: Ints, draws: int
) -> float:
    plan, rng, goals, (detected, state, path_cache) = buffer.draft, buffer.rng, buffer.goals, builder
    begin_plan(board, state, detected)
    gain = 0.0
    for step in range(1, board.horizon + 1):
        next_step(board, state, detected, plan, step, kept)
        for uav in range(len(plan)):
            options = open_actions(board, state, plan, uav, step) if step > kept[uav] else 0
            if options:
                here = int64(plan[uav, step - 1])
                if step == kept[uav] + 1:
                    goals[uav] = _pick_goal(board, candidates, detected, rng, here, step, int64(-1), draws)
                elif goals[uav] < 0 or goals[uav] == here:
                    goals[uav] = _pick_goal(board, candidates, detected, rng, here, step, here, int64(4))
                if goals[uav] >= 0:
                    nearer = towards(board, path_cache, uav, here, goals[uav]) & options
                    goals[uav], options = goals[uav] if nearer else -1, nearer or options
                take_action(board, state, plan, uav, step, _richest(board, builder, rng, uav, step, here, options))
            gain += board.value[step] * look(board, detected, uav, step, plan[uav, step])
    cost = board.value[1] - gain
    return gain + (cost - finish_plan(board, state, detected, plan, cost))


@inline
def _pick_goal(
    board: Board,
    candidates: GoalCandidates,
    detected: DetectedMass,
    rng: Ints,
    here: int,
    step: int,
    stay: int,
    draws: int,
) -> int:
    """The most promising of a few cells, or -1 if it is better to stay around `stay`."""
    goal, most = -1, 0.0
    if stay >= 0:
        most = 1.3 * _richness(board, detected, step, stay) * candidates.to_come[step]
    for _ in range(draws):
        cell = candidates.cells[random_below(rng, len(candidates.cells))]
        arrival = step - 1 + max(distance(board, here, cell), 1)
        if arrival <= board.horizon and unsearched(board, arrival, cell) * candidates.to_come[arrival] > most:
            promise = _richness(board, detected, arrival, cell) * candidates.to_come[arrival]
            if promise > most:
                goal, most = cell, promise
    return goal


@inline
def _richness(board: Board, detected: DetectedMass, arrival: int, cell: int) -> float:
    """About how much mass a look near `cell` will find in each of its cells."""
    total, most, stride = 0.0, 0.0, board.sight + 1
    for action in range(0, 8, 1 if board.diagonals else 2):
        x, y = board.x[cell] + stride * _DX[action], board.y[cell] + stride * _DY[action]
        if 0 <= x < board.width and 0 <= y < board.height:
            near = y * board.width + x
            mass = unsearched(board, arrival, near) - detected.mass[detected.slot[near]]
            total, most = total + mass, max(most, mass)
    return (total / (8 if board.diagonals else 4) + most) / 2


@inline
def _richest(board: Board, builder: PlanBuilder, rng: Ints, uav: int, step: int, here: int, options: int) -> int:
    """The option with the most mass in sight for its effort, give or take."""
    best, most = 0, -np.inf
    for action in range(len(board.shift)):
        if options >> action & 1:
            appeal = in_sight(board, builder.detected, uav, step, here + board.shift[action]) + 1e-15
            appeal *= (1 + 0.1 * random_unit(rng)) / effort(board, builder.state, uav, action)
            if appeal > most:
                best, most = action, appeal
    return best
