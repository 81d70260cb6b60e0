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
"""How many steps a typical edit changes."""

TRIES = 4
"""How many edits a sweep tries for each UAV and step."""
TAIL_TRIES = 32
"""The last step of a path gets more tries, because only an edit there can move the path's end."""

CELLS_PER_TRY = 1000
"""For a moving target a sweep passes twice over the whole board. A large board gets more tries for that."""


class AnnealingWorkspace(NamedTuple):
    """One thread's working memory."""

    buffer: EditBuffer
    detected: DetectedMass
    visits: delta_static.Visits
    passes: delta_moving.ForwardBackward
    range_use: range_penalty.RangeUse
    best: Ints


class CoolingSchedule(NamedTuple):
    """The temperature falls from `start` to `end` over `sweeps`. A sweep tries a few edits at each step."""

    look_gain: float
    """What the average look gains. Temperatures are shares of it."""
    start: float
    end: float
    sweeps: int
    uavs: Ints
    """Whose paths to change."""


def make_annealing_workspace(board: Board, constraints: Constraints, key: np.uint64) -> AnnealingWorkspace:
    goals, steps = np.full((2, len(board.starts)), board.horizon)
    buffer = EditBuffer(empty_plan(board), empty_plan(board), make_rng(key), goals, steps)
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
    """Anneal `workspace.buffer.plan`. A plan whose gain is above `record` is copied to `workspace.best`.

    Returns the new record, and how many edits were scored.
    """
    plan = workspace.buffer.plan
    scored = 0
    copy_plan(plan, workspace.buffer.draft)
    gain = 0.0
    if not board.moving:
        gain = delta_static.load_plan(board, workspace.visits, plan)
    for sweep in range(schedule.sweeps):
        progress = (sweep + 1) / schedule.sweeps
        temperature = schedule.look_gain * schedule.start * (schedule.end / schedule.start) ** progress
        if board.moving:
            gain = delta_moving.load_plan(board, workspace.passes, plan)
        if board.constrained:
            range_penalty.measure_plan(board, workspace.range_use, workspace.buffer)
        for last in range(board.horizon, 0, -1):
            if is_raised(halt):
                break
            step_temperature = temperature * (0.5 + board.value[last] / board.value[1])
            gained, count = _change_step(board, workspace, schedule, last, step_temperature)
            gain += gained
            scored += count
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
    """Try edits that end at step `last`. Returns what they gained, and how many were scored."""
    buffer = workspace.buffer
    gain = 0.0
    scored = 0
    tries = 0
    usual = TRIES
    if board.moving:
        usual = max(TRIES, len(board.legal) // (CELLS_PER_TRY * len(schedule.uavs)))
    for uav in schedule.uavs:
        if buffer.steps[uav] > last:
            tries = max(tries, usual)
        elif buffer.steps[uav] + 2 >= last:  # The path ends here, or an edit can lengthen it to here.
            tries = max(tries, TAIL_TRIES, usual, last // 32)
    for attempt in range(tries * len(schedule.uavs)):
        uav = schedule.uavs[random_below(buffer.rng, len(schedule.uavs))]
        if buffer.steps[uav] + 2 < last or (buffer.steps[uav] > last and attempt >= usual * len(schedule.uavs)):
            continue
        edit, made = propose(board, buffer, uav, last)
        if made:
            least = temperature * math.log(1 - random_unit(buffer.rng))  # The Metropolis rule, as a least gain.
            if board.constrained:
                relative_temperature = temperature / schedule.look_gain
                penalty = range_penalty.penalty(board, workspace.range_use, buffer, edit, relative_temperature)
                least += schedule.look_gain * penalty
            if least < np.inf:
                gain += _try_edit(board, workspace, edit, least)
                scored += 1
        undo(buffer, edit)
    return gain, scored


@glue
def _try_edit(board: Board, workspace: AnnealingWorkspace, edit: Edit, least: float) -> float:
    """Keep the drafted edit if it gains at least `least`. Returns what the plan has gained."""
    plan = workspace.buffer.plan
    draft = workspace.buffer.draft
    if board.moving:
        gain = delta_moving.score_edit(board, workspace.passes, workspace.detected, plan, draft, edit, np.bool_(False))
        if gain < least or not _is_apart(board, workspace, edit):
            return 0.0
        delta_moving.score_edit(board, workspace.passes, workspace.detected, plan, draft, edit, np.bool_(True))
    else:
        gain = delta_static.apply_edit(board, workspace.visits, plan, draft, edit)
        if gain < least or not _is_apart(board, workspace, edit):
            delta_static.apply_edit(board, workspace.visits, draft, plan, edit)
            return 0.0
    if board.constrained:
        range_penalty.record_edit(board, workspace.range_use, workspace.buffer, edit)
    keep(workspace.buffer, edit)
    return gain


@inline
def _is_apart(board: Board, workspace: AnnealingWorkspace, edit: Edit) -> bool:
    if not board.constrained:
        return True
    return range_penalty.keeps_separation(board, workspace.range_use.constraints, workspace.buffer.draft, edit)
