"""Simulated annealing of one plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..board import Board, copy_plan, empty_plan
from ..draws import chance, make_dice, roll
from ..jit import inline, is_raised, kernel
from ..trail import Trail, make_trail
from . import fields, visits
from .edits import Desk, Edit, keep, propose, undo

EDIT_STEPS = 8
"""How long a typical change is."""

TRIES = 4
TAIL_TRIES = 32
"""More at the last step, since only there can a change leave a path's end somewhere else."""


class Forge(NamedTuple):
    """One thread's working memory."""

    desk: Desk
    trail: Trail
    visits: visits.Visits
    fields: fields.Fields
    best: Ints


class Heat(NamedTuple):
    """The temperature falls from `start` to `end` over `sweeps`. A sweep tries a few changes at each step."""

    start: float
    end: float
    sweeps: int
    uavs: Ints
    """Whose paths to change."""


def make_forge(board: Board, key: np.uint64) -> Forge:
    desk = Desk(empty_plan(board), empty_plan(board), make_dice(key), np.zeros(len(board.starts), dtype=np.int64))
    return Forge(
        desk, make_trail(board, EDIT_STEPS), visits.make_visits(board), fields.make_fields(board), empty_plan(board)
    )


@kernel
def anneal(board: Board, forge: Forge, heat: Heat, record: float, halt: Ints) -> tuple[float, int]:
    """Anneal the plan on the desk. One whose gain beats `record` goes to `forge.best`.

    Returns the record, and how many changes were scored.
    """
    plan, scored = forge.desk.plan, 0
    copy_plan(plan, forge.desk.draft)
    gain = 0.0 if board.moving else visits.enter(board, forge.visits, plan)
    for sweep in range(heat.sweeps):
        temperature = heat.start * (heat.end / heat.start) ** ((sweep + 1) / heat.sweeps)
        if board.moving:
            gain = fields.enter(board, forge.fields, plan)
        for last in range(board.horizon, 0, -1):
            if is_raised(halt):
                break
            warmth = temperature * (0.5 + board.value[last] / board.value[1])
            for _ in range(len(heat.uavs) * (TAIL_TRIES if last == board.horizon else TRIES)):
                uav = heat.uavs[roll(forge.desk.dice, len(heat.uavs))]
                edit, made = propose(board, forge.desk, uav, last)
                if made:
                    gain += _try(board, forge, edit, warmth * math.log(1 - chance(forge.desk.dice)))
                    scored += 1
                undo(forge.desk, edit)
            if board.moving:
                fields.step_back(board, forge.fields, plan, last)
        if gain > record:
            record = gain
            copy_plan(plan, forge.best)
        if is_raised(halt):
            break
    return record, scored


@inline
def _try(board: Board, forge: Forge, edit: Edit, least: float) -> float:
    """Keep the drafted edit if it gains at least `least`. Returns what the plan has gained."""
    plan, draft = forge.desk.plan, forge.desk.draft
    if board.moving:
        gain = fields.follow(board, forge.fields, forge.trail, plan, draft, edit, False)
        if gain < least:
            return 0.0
        fields.follow(board, forge.fields, forge.trail, plan, draft, edit, True)
    else:
        gain = visits.replace(board, forge.visits, plan, draft, edit)
        if gain < least:
            visits.replace(board, forge.visits, draft, plan, edit)
            return 0.0
    keep(forge.desk, edit)
    return gain
