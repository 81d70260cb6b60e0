"""Simulated annealing of one plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..core.board import Board, copy_plan, empty_plan
from ..core.constraints import Constraints
from ..core.jit import glue, inline, is_raised, kernel
from ..core.rng import make_rng, random_below, random_unit
from ..core.scoring import DetectedMass, make_detected_mass
from . import delta_moving, delta_static, range_penalty
from .operators import Edit, EditBuffer, keep, propose, undo

EDIT_STEPS = 8
"""How long a typical change is."""

TRIES = 4
TAIL_TRIES = 32
"""More at the last step of a path, since only there can a change leave its end somewhere else."""

CELLS_TO_A_TRY = 1000
"""For a moving target a sweep passes twice over the whole board, so on a large one it tries more."""


class AnnealingWorkspace(NamedTuple):
    """One thread's working memory."""

    buffer: EditBuffer
    detected: DetectedMass
    visits: delta_static.Visits
    passes: delta_moving.ForwardBackward
    range_use: range_penalty.RangeUse
    best: Ints


class CoolingSchedule(NamedTuple):
    """The temperature falls from `start` to `end` over `sweeps`. A sweep tries a few changes at each step."""

    look: float
    """What the average look gains. Temperatures are shares of it."""
    start: float
    end: float
    sweeps: int
    uavs: Ints
    """Whose paths to change."""


def make_annealing_workspace(board: Board, constraints: Constraints, key: np.uint64) -> AnnealingWorkspace:
    buffer = EditBuffer(
        empty_plan(board), empty_plan(board), make_rng(key), *np.full((2, len(board.starts)), board.horizon)
    )
    return AnnealingWorkspace(
        buffer,
        make_detected_mass(board, EDIT_STEPS),
        delta_static.make_visits(board),
        delta_moving.make_forward_backward(board),
        range_penalty.make_range_use(constraints),
        empty_plan(board),
    )


@kernel
def anneal(
    board: Board, workspace: AnnealingWorkspace, schedule: CoolingSchedule, record: float, halt: Ints
) -> tuple[float, int]:
    """Anneal the plan on the desk. One whose gain beats `record` goes to `workspace.best`.

    Returns the record, and how many changes were scored.
    """
    plan, scored = workspace.buffer.plan, 0
    copy_plan(plan, workspace.buffer.draft)
    gain = 0.0 if board.moving else delta_static.enter(board, workspace.visits, plan)
    for sweep in range(schedule.sweeps):
        temperature = (
            schedule.look * schedule.start * (schedule.end / schedule.start) ** ((sweep + 1) / schedule.sweeps)
        )
        if board.moving:
            gain = delta_moving.enter(board, workspace.passes, plan)
        if board.constrained:
            range_penalty.measure_plan(board, workspace.range_use, workspace.buffer)
        for last in range(board.horizon, 0, -1):
            if is_raised(halt):
                break
            warmth = temperature * (0.5 + board.value[last] / board.value[1])
            gained, count = _change_step(board, workspace, schedule, last, warmth)
            gain, scored = gain + gained, scored + count
            if board.moving:
                delta_moving.step_back(board, workspace.passes, plan, last)
        if gain > record:
            record = gain
            copy_plan(plan, workspace.best)
        if is_raised(halt):
            break
    return record, scored


@glue
def _change_step(
    board: Board, workspace: AnnealingWorkspace, schedule: CoolingSchedule, last: int, temperature: float
) -> tuple[float, int]:
    """Try changes that end at step `last`. Returns what they gained, and how many were scored."""
    buffer, gain, scored, tries = workspace.buffer, 0.0, 0, 0
    usual = max(TRIES, board.moving * len(board.legal) // (CELLS_TO_A_TRY * len(schedule.uavs)))
    for uav in schedule.uavs:
        if buffer.steps[uav] + 2 >= last:
            tries = max(tries, usual if buffer.steps[uav] > last else max(TAIL_TRIES, usual, last // 32))
    for turn in range(tries * len(schedule.uavs)):
        uav = schedule.uavs[random_below(buffer.rng, len(schedule.uavs))]
        if buffer.steps[uav] + 2 < last or (buffer.steps[uav] > last and turn >= usual * len(schedule.uavs)):
            continue
        edit, made = propose(board, buffer, uav, last)
        if made:
            least = temperature * math.log(1 - random_unit(buffer.rng))
            if board.constrained:
                least += schedule.look * range_penalty.penalty(
                    board, workspace.range_use, buffer, edit, temperature / schedule.look
                )
            if least < np.inf:
                gain, scored = gain + _try(board, workspace, edit, least), scored + 1
        undo(buffer, edit)
    return gain, scored


@glue
def _try(board: Board, workspace: AnnealingWorkspace, edit: Edit, least: float) -> float:
    """Keep the drafted edit if it gains at least `least`. Returns what the plan has gained."""
    plan, draft = workspace.buffer.plan, workspace.buffer.draft
    if board.moving:
        gain = delta_moving.follow(board, workspace.passes, workspace.detected, plan, draft, edit, np.bool_(False))
        if gain < least or not _is_apart(board, workspace, edit):
            return 0.0
        delta_moving.follow(board, workspace.passes, workspace.detected, plan, draft, edit, np.bool_(True))
    else:
        gain = delta_static.replace(board, workspace.visits, plan, draft, edit)
        if gain < least or not _is_apart(board, workspace, edit):
            delta_static.replace(board, workspace.visits, draft, plan, edit)
            return 0.0
    if board.constrained:
        range_penalty.record_edit(board, workspace.range_use, workspace.buffer, edit)
    keep(workspace.buffer, edit)
    return gain


@inline
def _is_apart(board: Board, workspace: AnnealingWorkspace, edit: Edit) -> bool:
    return not board.constrained or range_penalty.keeps_separation(
        board, workspace.range_use.constraints, workspace.buffer.draft, edit
    )
