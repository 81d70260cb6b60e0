"""Ants that build whole plans in one pass. Each UAV picks a goal, flies there, and searches around it greedily."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import STEPS
from ..core.board import LANDED, NOWHERE, Board, copy_plan, distance, unsearched
from ..core.constraints import begin_plan, finish_plan, next_step, open_actions, take_action
from ..core.greedy import PlanBuilder, greedy_action
from ..core.jit import glue, inline, int64, is_raised, kernel
from ..core.rng import random_below, random_unit
from ..core.scoring import DetectedMass, look
from ..core.shortest_paths import steps_from, towards
from .operators import EditBuffer

CANDIDATES = 2048
FROM_GOOD_PLANS = CANDIDATES // 4
EVAPORATION = 0.1

_DX, _DY = np.array(STEPS).T.copy()


class GoalCandidates(NamedTuple):
    cells: Ints
    """The cells from which goals are drawn. A better cell appears more often.

    The first `FROM_GOOD_PLANS` act as pheromones: they are cells of good plans, and newer ones overwrite older ones.
    """
    remaining_value: Floats
    """The sum of the board's values from each step on."""


def make_goal_candidates(board: Board) -> GoalCandidates:
    remaining_value = np.cumsum(board.value[::-1])[::-1].copy()
    arrival = steps_from(board, board.starts).clip(1, board.horizon + 1)
    merit = board.forecast[:: max(1, len(board.forecast) // 4)].sum(axis=0) * remaining_value[arrival]
    merit /= merit.max() or 1
    spots = np.arange(1, CANDIDATES // 2 + 1) * 0.6180339887 % 1  # The golden ratio spreads them evenly.
    totals = np.cumsum(merit), np.cumsum(merit**3)  # Half are drawn by mass, and half near the peaks.
    cells = np.stack([np.searchsorted(total, spots * total[-1]) for total in totals], axis=1)
    return GoalCandidates(cells.ravel(), remaining_value)


def deposit_pheromones(candidates: GoalCandidates, plan: Ints, generator: np.random.Generator) -> None:
    """Replace a random share of the pheromone cells by random cells of `plan`."""
    count = int(EVAPORATION * FROM_GOOD_PLANS)
    cells = plan[plan != LANDED]
    chosen = cells[generator.integers(len(cells), size=count)]
    candidates.cells[generator.integers(FROM_GOOD_PLANS, size=count)] = chosen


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
    """Keep each UAV's first `kept` steps of `buffer.plan`, and let each of the `ants` build the rest.

    The best ant's plan replaces `buffer.plan`. Returns its gain, or -1 if no plan was legal. The first ant finishes
    even after a halt.
    """
    most = -1.0
    copy_plan(buffer.plan, buffer.draft)
    for _ in range(ants):
        draws = int(2 ** (1 + 5 * random_unit(buffer.rng)))  # With more draws, an ant's first goals are less random.
        gain = _construct_plan(board, candidates, builder, buffer, kept, draws)
        if gain > most:
            most = gain
            copy_plan(buffer.draft, buffer.plan)
        if is_raised(halt):
            break
        if board.constrained and builder.state.stranded[0]:
            break  # The repair of a stranded UAV may have changed steps that the next ant must keep.
    return most


@glue
def _construct_plan(
    board: Board, candidates: GoalCandidates, builder: PlanBuilder, buffer: EditBuffer, kept: Ints, draws: int
) -> float:
    """Build one ant's plan in `buffer.draft`, and return its gain."""
    plan = buffer.draft
    rng = buffer.rng
    goals = buffer.goals
    detected, state, path_cache = builder
    begin_plan(board, state, detected)
    gain = 0.0
    for step in range(1, board.horizon + 1):
        next_step(board, state, detected, plan, step, kept)
        for uav in range(len(plan)):
            options = 0
            if step > kept[uav]:
                options = open_actions(board, state, plan, uav, step)
            if options:
                here = int64(plan[uav, step - 1])
                if step == kept[uav] + 1:
                    goals[uav] = _pick_goal(board, candidates, detected, rng, here, step, int64(NOWHERE), draws)
                elif goals[uav] == NOWHERE or goals[uav] == here:
                    goals[uav] = _pick_goal(board, candidates, detected, rng, here, step, here, int64(4))
                if goals[uav] != NOWHERE:
                    nearer = towards(board, path_cache, uav, here, goals[uav]) & options
                    if nearer:
                        options = nearer
                    else:
                        goals[uav] = NOWHERE
                action = greedy_action(board, detected, uav, step, here, options, state, rng=rng)
                take_action(board, state, plan, uav, step, action)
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
    """The best of `draws` random candidates, or `NOWHERE` if it is better to stay around the cell `stay`."""
    goal = NOWHERE
    most = 0.0
    if stay != NOWHERE:
        most = 1.3 * _mass_around(board, detected, step, stay) * candidates.remaining_value[step]
    for _ in range(draws):
        cell = candidates.cells[random_below(rng, len(candidates.cells))]
        arrival = step - 1 + max(distance(board, here, cell), 1)
        if arrival <= board.horizon and unsearched(board, arrival, cell) * candidates.remaining_value[arrival] > most:
            merit = _mass_around(board, detected, arrival, cell) * candidates.remaining_value[arrival]
            if merit > most:
                goal = cell
                most = merit
    return goal


@inline
def _mass_around(board: Board, detected: DetectedMass, arrival: int, cell: int) -> float:
    """About how much mass a look near `cell` will find in each of its cells."""
    total = 0.0
    most = 0.0
    stride = board.sight + 1
    action_stride = 1 if board.diagonals else 2
    for action in range(0, 8, action_stride):
        x, y = board.x[cell] + stride * _DX[action], board.y[cell] + stride * _DY[action]
        if 0 <= x < board.width and 0 <= y < board.height:
            near = y * board.width + x
            mass = unsearched(board, arrival, near) - detected.mass[detected.slot[near]]
            total += mass
            most = max(most, mass)
    neighbours = 8 if board.diagonals else 4
    return (total / neighbours + most) / 2
