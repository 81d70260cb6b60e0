"""Ants that build whole plans in one pass: each UAV picks a goal, flies there, and climbs the belief around it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import Board, copy_plan, distance, unsearched
from ..draws import chance, roll
from ..jit import inline, is_raised, kernel
from ..trail import Trail, clear, left, look, predict
from ..ways import steps_from
from .edits import Desk

SIGHTS = 2048
SCENTED = SIGHTS // 4
EVAPORATION = 0.1


class Prospects(NamedTuple):
    sights: Ints
    """The cells from which goals are drawn. Promising cells stand here many times.

    The first `SCENTED` are the pheromone trail: cells of good plans, where newer ones overwrite the older.
    """
    to_come: Floats
    """The sum of the board's values from each step on."""


def make_prospects(board: Board) -> Prospects:
    to_come = np.cumsum(board.value[::-1])[::-1].copy()
    arrival = steps_from(board, board.starts).clip(1, board.horizon + 1)
    promise = board.forecast[:: max(1, len(board.forecast) // 4)].sum(axis=0) * to_come[arrival]
    promise /= promise.max() or 1
    spots = np.arange(1, SIGHTS // 2 + 1) * 0.6180339887 % 1  # evenly spread, in no order
    totals = np.cumsum(promise), np.cumsum(promise**3)  # half by mass, and half near the peaks
    sights = np.stack([np.searchsorted(total, spots * total[-1]) for total in totals], axis=1)
    return Prospects(sights.ravel(), to_come)


def lay_trail(prospects: Prospects, plan: Ints, random: np.random.Generator) -> None:
    count = int(EVAPORATION * SCENTED)
    prospects.sights[random.integers(SCENTED, size=count)] = plan.ravel()[random.integers(plan.size, size=count)]


@kernel
def send_scouts(
    board: Board, prospects: Prospects, trail: Trail, desk: Desk, kept: Ints, ants: int, halt: Ints
) -> float:
    """Keep each UAV's first `kept` steps of the draft, and let `ants` build the rest. The first ignores a halt.

    The best one's plan goes on the desk, and its gain is returned.
    """
    most = -1.0
    for _ in range(ants):
        draws = int(2 ** (1 + 5 * chance(desk.dice)))  # from bold to careful
        gain = _scout(board, prospects, trail, desk, kept, draws)
        if gain > most:
            most = gain
            copy_plan(desk.draft, desk.plan)
        if is_raised(halt):
            break
    return most


@inline
def _scout(board: Board, prospects: Prospects, trail: Trail, desk: Desk, kept: Ints, draws: int) -> float:
    plan, dice, goals = desk.draft, desk.dice, desk.goals
    clear(trail)
    gain = 0.0
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            if step > kept[uav]:
                here = plan[uav, step - 1]
                if step == kept[uav] + 1:
                    goals[uav] = _pick_goal(board, prospects, trail, dice, here, step, -1, draws)
                elif goals[uav] < 0 or goals[uav] == here:
                    goals[uav] = _pick_goal(board, prospects, trail, dice, here, step, here, 4)
                plan[uav, step] = _step_towards(board, trail, dice, here, step, goals[uav])
            gain += board.value[step] * look(board, trail, uav, step, plan[uav, step])
    return gain


@inline
def _pick_goal(
    board: Board, prospects: Prospects, trail: Trail, dice: Ints, here: int, step: int, stay: int, draws: int
) -> int:
    """The most promising of a few cells, or -1 if it is better to stay around `stay`."""
    goal, most = -1, 0.0
    if stay >= 0:
        most = 1.3 * _richness(board, trail, step, step, stay) * prospects.to_come[step]
    for _ in range(draws):
        cell = prospects.sights[roll(dice, len(prospects.sights))]
        arrival = step - 1 + max(distance(board, here, cell), 1)
        if arrival <= board.horizon and unsearched(board, arrival, cell) * prospects.to_come[arrival] > most:
            promise = _richness(board, trail, step, arrival, cell) * prospects.to_come[arrival]
            if promise > most:
                goal, most = cell, promise
    return goal


@inline
def _richness(board: Board, trail: Trail, step: int, arrival: int, cell: int) -> float:
    """About how much mass a look near `cell` will find."""
    total, most = 0.0, 0.0
    for action in range(len(board.shift)):
        if board.legal[cell] >> action & 1:
            near = cell + board.shift[action]
            mass = unsearched(board, arrival, near) - trail.mass[trail.slot[near]]
            total, most = total + mass, max(most, mass)
    return (total / (8 if board.diagonals else 4) + most) / 2


@inline
def _step_towards(board: Board, trail: Trail, dice: Ints, here: int, step: int, goal: int) -> int:
    """The neighbour with the most mass left, among those nearer to the goal if there is one."""
    best, most = here, -np.inf
    for action in range(len(board.shift)):
        if board.legal[here] >> action & 1:
            there = here + board.shift[action]
            appeal = left(board, trail, step, there) * (1 + 0.1 * chance(dice)) + 1e-15 * chance(dice)
            if goal >= 0 and distance(board, there, goal) >= distance(board, here, goal):
                appeal -= 2
            if appeal > most:
                best, most = there, appeal
    return best
