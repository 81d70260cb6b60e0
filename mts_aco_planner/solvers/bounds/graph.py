"""The longest paths through (cell, step). One backward sweep serves every UAV."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import STEPS
from ..core.board import Board, empty_plan
from ..core.jit import inline, int64, part, vectorised

ACTIONS = len(STEPS)
_DX, _DY = np.array(STEPS).T.copy()


class PartialPlan(NamedTuple):
    """A plan that is fixed up to the move of `uav` in `step`, and the belief just before that move."""

    plan: Ints
    step: int
    uav: int
    belief: Floats


class Graph(NamedTuple):
    halt: Ints
    """Once this flag is set, sweeps stop early, and their results mean nothing."""
    value: Floats
    chance: float
    """The highest detection probability in the fleet. A better sensor never gains less, so the bound holds."""
    margin: int
    """Padding at both ends of each row of `ahead` and `worth`, so that every cell has neighbours to read."""
    ahead: Floats
    """`[step, margin + cell]`: the most that one UAV can earn from a look there and all its later looks."""
    routes: Ints
    """The plan that earns it."""
    seen: Floats
    """`[step, cell]`: the mass that a look takes. This and the next two are for a moving target only."""
    worth: Floats
    """`[step, margin + cell]`: what a look earns for each unit of mass that arrives there."""
    same_move: Floats
    """`[turn, action, cell]`: the probability that the target makes the same move as the UAV."""


def first_belief(board: Board) -> Floats:
    """The belief just before the first look."""
    step = 1 if board.moving else 0
    return board.forecast[step]


def make_graph(board: Board, value: Floats, halt: Ints) -> Graph:
    cells = len(board.legal)
    margin = board.width + 1
    rows = board.horizon + 2
    moving_rows = rows if board.moving else 0
    return Graph(
        halt=halt,
        value=np.append(value[: board.horizon + 1], 0.0),
        chance=float(board.chance.max()),
        margin=margin,
        ahead=np.zeros((rows, cells + 2 * margin)),
        routes=empty_plan(board),
        seen=np.zeros((moving_rows, cells)),
        worth=np.zeros((moving_rows, cells + 2 * margin)),
        same_move=_same_move_odds(board) if board.moving else np.zeros((0, 0, 0)),
    )


def _same_move_odds(board: Board) -> Floats:
    motion = board.motion
    cells = len(board.legal)
    same_move = np.zeros((len(motion.first), ACTIONS, cells))
    for turn, row in enumerate(motion.first.astype(np.int64)):
        sources = np.repeat(np.arange(cells), np.diff(row))
        shifts = motion.to[row[0] : row[-1]] - sources
        odds = motion.odds[row[0] : row[-1]]
        for action, shift in enumerate(board.shift):
            same_move[turn, action, sources[shifts == shift]] = odds[shifts == shift]
    return same_move


@inline
def last_fixed(partial: PartialPlan, uav: int) -> int:
    """The last step at which the UAV's cell is fixed."""
    return partial.step if uav < partial.uav else partial.step - 1


@inline
def reachable_cells(board: Board, partial: PartialPlan, step: int) -> tuple[int, int]:
    """A range of cells that holds all that the fleet can be on at `step`."""
    first, end = len(board.legal), 0
    for uav in range(len(partial.plan)):
        fixed = last_fixed(partial, uav)
        cell = partial.plan[uav, fixed]
        stride = (step - fixed) * (board.width + 1)
        first, end = min(first, cell - stride), max(end, cell + stride + 1)
    return max(first, 0), min(end, len(board.legal))


@inline
def _beside(board: Board, graph: Graph, cell: int, action: int) -> np.uint64:
    """Where `action` leads, as a padded index. Only loops with unsigned indices are vectorised."""
    return np.uint64(graph.margin + cell + _DY[action] * board.width + _DX[action])


@inline
def overlap(board: Board, graph: Graph, step: int, cell: int, action: int) -> float:
    """Lau's discount: what the look after `action` cannot earn, as the look from `cell` at `step` took that mass."""
    here = np.uint64(cell)
    followed = graph.seen[step, here] * graph.same_move[board.motion.turn[step + 1], action, here]
    return followed * graph.worth[step + 1, _beside(board, graph, cell, action)]


@vectorised
def sweep(board: Board, graph: Graph, step: int, first: int, end: int) -> None:
    """Set `ahead[step]` to what the best move from each cell earns. The caller adds the look at `step` itself."""
    now = graph.ahead[step, graph.margin + first :]
    later = graph.ahead[step + 1]
    legal = board.legal[first:end]
    for index in range(len(legal)):
        best = 0.0
        for action in range(ACTIONS):
            earned = later[_beside(board, graph, first + index, action)]
            best = max(best, earned if legal[index] >> action & 1 else 0.0)
        now[index] = best


@vectorised
def sweep_with_overlap(board: Board, graph: Graph, step: int, first: int, end: int) -> None:
    """`sweep`, with each move's `overlap` taken off."""
    now = graph.ahead[step, graph.margin + first : graph.margin + end]
    legal = board.legal[first:end]
    seen = graph.seen[step, first:end]
    now[:] = 0.0
    if step >= board.horizon:
        return
    for action in range(len(board.shift)):
        there = graph.margin + first + board.shift[action]
        later = graph.ahead[step + 1, there:]
        worth = graph.worth[step + 1, there:]
        same_move = graph.same_move[board.motion.turn[step + 1], action, first:end]
        for index in range(len(now)):
            earned = later[index] - seen[index] * same_move[index] * worth[index]
            now[index] = max(now[index], earned if legal[index] >> action & 1 else 0.0)


@part
def trace(board: Board, graph: Graph, partial: PartialPlan) -> float:
    """Fill in `routes` after the moves that are fixed. Returns what the routes earn."""
    total = 0.0
    for uav in range(len(partial.plan)):
        fixed = last_fixed(partial, uav)
        graph.routes[uav, fixed] = partial.plan[uav, fixed]
        for step in range(fixed, board.horizon):
            here = int64(graph.routes[uav, step])
            best = -np.inf
            for action in range(len(board.shift)):
                if board.legal[here] >> action & 1:
                    earned = graph.ahead[step + 1, graph.margin + here + board.shift[action]]
                    if board.moving and step > fixed:
                        earned -= overlap(board, graph, step, here, action)
                    if earned > best:
                        graph.routes[uav, step + 1] = here + board.shift[action]
                        best = earned
            if step == fixed:
                total += best
    return total
