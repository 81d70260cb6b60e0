"""Simulated annealing of one plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..board import Board, copy_plan, empty_plan
from ..draws import chance, make_dice, roll
from ..flight import Limits
from ..jit import glue, inline, is_raised, kernel
from ..trail import Trail, make_trail
from . import fields, rations, visits
from .edits import Desk, Edit, keep, propose, undo

EDIT_STEPS = 8
"""How long a typical change is."""

TRIES = 4
TAIL_TRIES = 32
"""More at the last step of a path, since only there can a change leave its end somewhere else."""

CELLS_TO_A_TRY = 1000
"""For a moving target a sweep passes twice over the whole board, so on a large one it tries more."""


class Forge(NamedTuple):
    """One thread's working memory."""

    desk: Desk
    trail: Trail
    visits: visits.Visits
    fields: fields.Fields
    rations: rations.Rations
    best: Ints


class Heat(NamedTuple):
    """The temperature falls from `start` to `end` over `sweeps`. A sweep tries a few changes at each step."""

    look: float
    """What the average look gains. Temperatures are shares of it."""
    start: float
    end: float
    sweeps: int
    uavs: Ints
    """Whose paths to change."""


def make_forge(board: Board, limits: Limits, key: np.uint64) -> Forge:
    desk = Desk(empty_plan(board), empty_plan(board), make_dice(key), *np.full((2, len(board.starts)), board.horizon))
    return Forge(
        desk,
        make_trail(board, EDIT_STEPS),
        visits.make_visits(board),
        fields.make_fields(board),
        rations.make_rations(limits),
        empty_plan(board),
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
        temperature = heat.look * heat.start * (heat.end / heat.start) ** ((sweep + 1) / heat.sweeps)
        if board.moving:
            gain = fields.enter(board, forge.fields, plan)
        if board.limited:
            rations.take_stock(board, forge.rations, forge.desk)
        for last in range(board.horizon, 0, -1):
            if is_raised(halt):
                break
            warmth = temperature * (0.5 + board.value[last] / board.value[1])
            gained, count = _change_step(board, forge, heat, last, warmth)
            gain, scored = gain + gained, scored + count
            if board.moving:
                fields.step_back(board, forge.fields, plan, last)
        if gain > record:
            record = gain
            copy_plan(plan, forge.best)
        if is_raised(halt):
            break
    return record, scored


@glue
def _change_step(board: Board, forge: Forge, heat: Heat, last: int, temperature: float) -> tuple[float, int]:
    """Try changes that end at step `last`. Returns what they gained, and how many were scored."""
    desk, gain, scored, tries = forge.desk, 0.0, 0, 0
    usual = max(TRIES, board.moving * len(board.legal) // (CELLS_TO_A_TRY * len(heat.uavs)))
    for uav in heat.uavs:
        if desk.steps[uav] + 2 >= last:
            tries = max(tries, usual if desk.steps[uav] > last else max(TAIL_TRIES, usual, last // 32))
    for turn in range(tries * len(heat.uavs)):
        uav = heat.uavs[roll(desk.dice, len(heat.uavs))]
        if desk.steps[uav] + 2 < last or (desk.steps[uav] > last and turn >= usual * len(heat.uavs)):
            continue
        edit, made = propose(board, desk, uav, last)
        if made:
            least = temperature * math.log(1 - chance(desk.dice))
            if board.limited:
                least += heat.look * rations.toll(board, forge.rations, desk, edit, temperature / heat.look)
            if least < np.inf:
                gain, scored = gain + _try(board, forge, edit, least), scored + 1
        undo(desk, edit)
    return gain, scored


@glue
def _try(board: Board, forge: Forge, edit: Edit, least: float) -> float:
    """Keep the drafted edit if it gains at least `least`. Returns what the plan has gained."""
    plan, draft = forge.desk.plan, forge.desk.draft
    if board.moving:
        gain = fields.follow(board, forge.fields, forge.trail, plan, draft, edit, np.bool_(False))
        if gain < least or not _is_apart(board, forge, edit):
            return 0.0
        fields.follow(board, forge.fields, forge.trail, plan, draft, edit, np.bool_(True))
    else:
        gain = visits.replace(board, forge.visits, plan, draft, edit)
        if gain < least or not _is_apart(board, forge, edit):
            visits.replace(board, forge.visits, draft, plan, edit)
            return 0.0
    if board.limited:
        rations.pay(board, forge.rations, forge.desk, edit)
    keep(forge.desk, edit)
    return gain


@inline
def _is_apart(board: Board, forge: Forge, edit: Edit) -> bool:
    return not board.limited or rations.keeps_separation(board, forge.rations.limits, forge.desk.draft, edit)
