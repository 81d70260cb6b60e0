"""Ants that build whole plans in one pass: each UAV picks a goal, flies there, and climbs the belief around it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import STEPS
from ..board import LANDED, Board, copy_plan, distance, unsearched
from ..draws import chance, roll
from ..flight import effort, fly, next_step, open_actions, take_off, touch_down
from ..greedy import Pilot
from ..jit import glue, inline, int64, is_raised, kernel
from ..trail import Trail, in_sight, look
from ..ways import steps_from, towards
from .edits import Desk

SIGHTS = 2048
SCENTED = SIGHTS // 4
EVAPORATION = 0.1

_DX, _DY = np.array(STEPS).T.copy()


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
    count, cells = int(EVAPORATION * SCENTED), plan[plan != LANDED]
    prospects.sights[random.integers(SCENTED, size=count)] = cells[random.integers(len(cells), size=count)]


@kernel
def send_scouts(
    board: Board, prospects: Prospects, pilot: Pilot, desk: Desk, kept: Ints, ants: int, halt: Ints
) -> float:
    """Keep each UAV's first `kept` steps of the plan on the desk, and let `ants` build the rest.

    The best one's plan replaces it, and its gain is returned: -1 if none was legal. The first ant ignores a halt.
    """
    most = -1.0
    copy_plan(desk.plan, desk.draft)
    for _ in range(ants):
        draws = int(2 ** (1 + 5 * chance(desk.dice)))  # from bold to careful
        gain = _scout(board, prospects, pilot, desk, kept, draws)
        if gain > most:
            most = gain
            copy_plan(desk.draft, desk.plan)
        if is_raised(halt) or (board.limited and pilot.flight.stranded[0]):  # a rescue may have cut what was to be kept
            break
    return most


@glue
def _scout(board: Board, prospects: Prospects, pilot: Pilot, desk: Desk, kept: Ints, draws: int) -> float:
    plan, dice, goals, (trail, flight, guide) = desk.draft, desk.dice, desk.goals, pilot
    take_off(board, flight, trail)
    gain = 0.0
    for step in range(1, board.horizon + 1):
        next_step(board, flight, trail, plan, step, kept)
        for uav in range(len(plan)):
            options = open_actions(board, flight, plan, uav, step) if step > kept[uav] else 0
            if options:
                here = int64(plan[uav, step - 1])
                if step == kept[uav] + 1:
                    goals[uav] = _pick_goal(board, prospects, trail, dice, here, step, int64(-1), draws)
                elif goals[uav] < 0 or goals[uav] == here:
                    goals[uav] = _pick_goal(board, prospects, trail, dice, here, step, here, int64(4))
                if goals[uav] >= 0:
                    nearer = towards(board, guide, uav, here, goals[uav]) & options
                    goals[uav], options = goals[uav] if nearer else -1, nearer or options
                fly(board, flight, plan, uav, step, _richest(board, pilot, dice, uav, step, here, options))
            gain += board.value[step] * look(board, trail, uav, step, plan[uav, step])
    cost = board.value[1] - gain
    return gain + (cost - touch_down(board, flight, trail, plan, cost))


@inline
def _pick_goal(
    board: Board, prospects: Prospects, trail: Trail, dice: Ints, here: int, step: int, stay: int, draws: int
) -> int:
    """The most promising of a few cells, or -1 if it is better to stay around `stay`."""
    goal, most = -1, 0.0
    if stay >= 0:
        most = 1.3 * _richness(board, trail, step, stay) * prospects.to_come[step]
    for _ in range(draws):
        cell = prospects.sights[roll(dice, len(prospects.sights))]
        arrival = step - 1 + max(distance(board, here, cell), 1)
        if arrival <= board.horizon and unsearched(board, arrival, cell) * prospects.to_come[arrival] > most:
            promise = _richness(board, trail, arrival, cell) * prospects.to_come[arrival]
            if promise > most:
                goal, most = cell, promise
    return goal


@inline
def _richness(board: Board, trail: Trail, arrival: int, cell: int) -> float:
    """About how much mass a look near `cell` will find in each of its cells."""
    total, most, stride = 0.0, 0.0, board.sight + 1
    for action in range(0, 8, 1 if board.diagonals else 2):
        x, y = board.x[cell] + stride * _DX[action], board.y[cell] + stride * _DY[action]
        if 0 <= x < board.width and 0 <= y < board.height:
            near = y * board.width + x
            mass = unsearched(board, arrival, near) - trail.mass[trail.slot[near]]
            total, most = total + mass, max(most, mass)
    return (total / (8 if board.diagonals else 4) + most) / 2


@inline
def _richest(board: Board, pilot: Pilot, dice: Ints, uav: int, step: int, here: int, options: int) -> int:
    """The option with the most mass in sight for its effort, give or take."""
    best, most = 0, -np.inf
    for action in range(len(board.shift)):
        if options >> action & 1:
            appeal = in_sight(board, pilot.trail, uav, step, here + board.shift[action]) + 1e-15
            appeal *= (1 + 0.1 * chance(dice)) / effort(board, pilot.flight, uav, action)
            if appeal > most:
                best, most = action, appeal
    return best
