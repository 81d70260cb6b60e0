"""The one kernel that turns genes into a plan and its cost.

A genome has a gene for each step and UAV, at `(step - 1) * fleet + uav`. A gene is an index into the problem's actions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import HOVER, STEPS
from ..core.board import Board, copy_plan, empty_plan
from ..core.constraints import HALTED, begin_plan, finish_plan, next_step, open_actions, take_action
from ..core.greedy import PlanBuilder
from ..core.jit import inline, is_raised, kernel
from ..core.scoring import look


class Decoder(NamedTuple):
    actions: Ints
    """What each gene stands for."""
    nearest: Ints
    """`[mask, gene]`: of the genes for the actions in the mask, the one whose move is most like this gene's."""
    plan: Ints
    best: Ints
    """The best plan of the last call."""


def make_decoder(board: Board) -> Decoder:
    action_stride = 1 if board.diagonals else 2
    actions = np.arange(0, HOVER, action_stride)
    if board.hover:
        actions = np.append(actions, HOVER)
    moves = np.array(STEPS)[actions]
    apart = np.linalg.norm(moves[:, None] - moves, axis=2)
    is_legal = np.arange(1 << len(STEPS))[:, None, None] >> actions & 1
    nearest = np.where(is_legal, apart, np.inf).argmin(axis=2).astype(np.uint8)
    return Decoder(actions, nearest, empty_plan(board), empty_plan(board))


@kernel
def decode(
    board: Board, builder: PlanBuilder, decoder: Decoder, genomes: Ints, costs: Floats, halt: Ints
) -> tuple[float, int]:
    """Fill in the genomes' costs. Returns the least, and how many were finished before a halt."""
    least = np.inf
    for index in range(len(genomes)):
        costs[index] = _decode_genome(board, builder, decoder, genomes[index], halt)
        if costs[index] == HALTED:
            return least, index
        if costs[index] < least:
            least = costs[index]
            copy_plan(decoder.plan, decoder.best)
    return least, len(genomes)


@inline
def _decode_genome(board: Board, builder: PlanBuilder, decoder: Decoder, genome: Ints, halt: Ints) -> float:
    """A genome's cost, or `HALTED`. An illegal gene is replaced in the genome by the nearest legal one."""
    plan = decoder.plan
    fleet = len(board.starts)
    detected = builder.detected
    state = builder.state
    begin_plan(board, state, detected)
    unfound = 1.0
    cost = 0.0
    for step in range(1, board.horizon + 1):
        if is_raised(halt):
            return HALTED
        next_step(board, state, detected, plan, step)
        for uav in range(fleet):
            locus = (step - 1) * fleet + uav
            options = open_actions(board, state, plan, uav, step)
            if options:
                gene = decoder.nearest[options, genome[locus]]
                genome[locus] = gene
                take_action(board, state, plan, uav, step, decoder.actions[gene])
            unfound -= look(board, detected, uav, step, plan[uav, step])
        cost += board.weight[step] * max(unfound, 0.0)
    return finish_plan(board, state, detected, plan, cost)
