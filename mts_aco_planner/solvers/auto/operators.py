"""Random changes to a plan.

A change is written into the draft, a copy of the plan, and is then either kept or undone. Each one ends at a step
that the caller gives, and joins the old path again after it.
"""

from __future__ import annotations

from typing import NamedTuple

from ...model.arrays import Ints
from ..core.board import LANDED, Board, can_move, distance
from ..core.jit import glue, inline, int64, part
from ..core.rng import random_below, random_unit

OPEN = LANDED
"""In place of the cell to join, after a path's last step."""

REACH = 48
"""How many steps back a change looks for a place where a path passes itself."""


class Edit(NamedTuple):
    """The draft differs from the plan in the steps `first` to `last` of `uav`, and of `other` if that is not -1."""

    uav: int
    other: int
    first: int
    last: int


class EditBuffer(NamedTuple):
    plan: Ints
    draft: Ints
    rng: Ints
    goals: Ints
    steps: Ints
    """How many steps each UAV flies in the plan."""


@inline
def keep(buffer: EditBuffer, edit: Edit) -> None:
    _copy(buffer.draft, buffer.plan, edit)


@inline
def undo(buffer: EditBuffer, edit: Edit) -> None:
    _copy(buffer.plan, buffer.draft, edit)


@inline
def _copy(source: Ints, target: Ints, edit: Edit) -> None:
    for step in range(edit.first, edit.last + 1):
        target[edit.uav, step] = source[edit.uav, step]
        if edit.other >= 0:
            target[edit.other, step] = source[edit.other, step]


@glue
def propose(board: Board, buffer: EditBuffer, uav: int, last: int) -> tuple[Edit, bool]:
    """Draft a random change. Returns the steps that it wrote, and whether they are worth scoring."""
    old, new, kind, other = buffer.plan[uav], buffer.draft[uav], random_unit(buffer.rng), -1
    goal = _following(board, old, last)
    if board.constrained and goal == OPEN and (buffer.steps[uav] < last or random_unit(buffer.rng) < 0.3):
        first, made = _resize(board, buffer.rng, old, new, int64(buffer.steps[uav]), last)
    elif kind < 0.2:
        first, made = _reroute(board, buffer.rng, old, new, last, goal)
    elif kind < 0.65:
        first, made = _shift(board, buffer.rng, old, new, last, goal)
    elif kind < 0.75:
        first, made = _reverse(board, buffer.rng, old, new, last, goal)
    elif kind < 0.87:
        first, made = _exchange(board, buffer.rng, old, new, last, goal)
    elif kind < 0.9 or len(buffer.plan) == 1:
        first, made = _slide(board, buffer.rng, old, new, last, goal)
    else:
        other = (uav + 1 + random_below(buffer.rng, len(buffer.plan) - 1)) % len(buffer.plan)
        first, made = _trade(board, buffer, uav, other, last)
    while made and other < 0 and first <= last and new[first] == old[first]:
        first += 1
    return Edit(uav, other, first, last), made and first <= last


@inline
def _following(board: Board, path: Ints, last: int) -> int:
    return int64(path[last + 1]) if last < board.horizon else OPEN


@inline
def _span(rng: Ints, most: int) -> int:
    """From 1 to `most`, mostly short."""
    draw = random_unit(rng)
    return 1 + int(most * draw * draw * (1.0 if most < 16 else draw if most < 256 else draw * draw * draw))


@inline
def _joins(board: Board, cell: int, goal: int) -> bool:
    return goal == OPEN or can_move(board, cell, goal)


@inline
def _bridge(board: Board, rng: Ints, path: Ints, first: int, last: int, goal: int) -> bool:
    """Fill the steps `first` to `last`, which may be none, with a random walk that `goal` can follow."""
    if goal != OPEN and distance(board, path[first - 1], goal) > last - first + 2:
        return False
    for step in range(first, last + 1):
        here, options, count = path[step - 1], 0, 0
        for action in range(len(board.shift)):
            if board.legal[here] >> action & 1:
                there = here + board.shift[action]
                fits = goal == OPEN or (distance(board, there, goal) <= last - step + 1) & (
                    there != goal or board.hover
                )
                options |= action * fits << 4 * count  # a list, at four bits an action
                count += fits
        if count == 0:
            return False
        path[step] = here + board.shift[options >> 4 * random_below(rng, count) & 15]
    return _joins(board, path[last], goal)


@inline
def _reroute(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Fly a few steps another way."""
    first = last + 1 - _span(rng, min(last, 4))
    return first, _bridge(board, rng, new, first, last, goal)


@inline
def _shift(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Fly a stretch earlier or later, by a short cut on one side of it and a detour on the other."""
    by = 1 if random_unit(rng) < (0.8 if board.diagonals else 0.2) else 2
    delay = by if random_unit(rng) < 0.5 else -by
    before, after = max(delay, 0) + (random_unit(rng) < 0.4), max(-delay, 0) + (random_unit(rng) < 0.4)
    end = last - after
    start = end + 1 - _span(rng, max(min(end, last if goal == OPEN else REACH), 1))
    first = start - before
    if first < 1 or (goal != OPEN and distance(board, old[end - delay], goal) > after + 1):
        return last + 1, False
    if not _bridge(board, rng, new, first, start - 1, int64(old[start - delay])):
        return first, False
    for step in range(start, end + 1):
        new[step] = old[step - delay]
    return first, _bridge(board, rng, new, end + 1, last, goal)


@inline
def _reverse(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Fly a stretch backwards."""
    start = last - _span(rng, min(last, last if goal == OPEN else REACH))
    for first in range(start, max(start - REACH, 0), -1):
        if can_move(board, old[first - 1], old[last]) and _joins(board, old[first], goal):
            for step in range(first, last + 1):
                new[step] = old[first + last - step]
            return first, True
    return last + 1, False


@inline
def _exchange(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Let two stretches change places. Either may turn round."""
    turn_early, turn_late = random_unit(rng) < 0.3, random_unit(rng) < 0.3
    middle = last + 1 - _span(rng, min(last, REACH))  # the later stretch begins here
    while middle > 1 and not (turn_early or _joins(board, old[middle - 1], goal)):
        middle -= 1
        if last - middle > REACH:
            return last + 1, False
    entry, leaving = (old[last], old[middle]) if turn_late else (old[middle], old[last])
    for first in range(middle - 1, max(middle - REACH, 0), -1):
        if can_move(board, old[first - 1], entry):
            second_entry, end = (old[middle - 1], old[first]) if turn_early else (old[first], old[middle - 1])
            if can_move(board, leaving, second_entry) and _joins(board, end, goal):
                late = last - middle + 1
                for index in range(late):
                    new[first + index] = old[last - index if turn_late else middle + index]
                for index in range(middle - first):
                    new[first + late + index] = old[middle - 1 - index if turn_early else first + index]
                return first, True
    return last + 1, False


@inline
def _slide(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Move a stretch one cell aside."""
    first, action = last + 1 - _span(rng, min(last, REACH)), random_below(rng, 8)
    for step in range(first, last + 1):
        if not board.legal[old[step]] >> action & 1:
            return first, False
        new[step] = old[step] + board.shift[action]
        if not can_move(board, new[step - 1], new[step]):
            return first, False
    return first, _joins(board, new[last], goal)


@part
def _resize(board: Board, rng: Ints, old: Ints, new: Ints, steps: int, last: int) -> tuple[int, bool]:
    """Lengthen a path of `steps` to `last`, or shorten one of that length: at its end, or on the way."""
    end = last if steps < last else last - 1 - random_below(rng, 2)
    delay = end - steps
    start = end + 2 - _span(rng, max(min(end, steps), 0) + 1)  # from here on the old path is flown, `delay` later
    first = start - max(delay, 0) - random_below(rng, 3)
    if first < 1:
        return last + 1, False
    if not _bridge(board, rng, new, first, start - 1, int64(old[start - delay]) if start <= end else OPEN):
        return first, False
    for step in range(start, last + 1):
        new[step] = old[step - delay] if step <= end else LANDED
    return first, True


@inline
def _trade(board: Board, buffer: EditBuffer, uav: int, other: int, last: int) -> tuple[int, bool]:
    """Two UAVs that pass each other take over each other's paths. One may gain a few steps, and the other lose them."""
    mine, theirs = buffer.plan[uav], buffer.plan[other]
    lead, start = random_below(buffer.rng, 4), 1 + random_below(buffer.rng, last)
    for first in range(start, min(start + REACH, last - lead + 1) if theirs[last] != LANDED else 0):
        if can_move(board, mine[first - 1], theirs[first + lead]) and can_move(
            board, theirs[first + lead - 1], mine[first]
        ):
            for step in range(first, last - lead + 1):
                buffer.draft[uav, step], buffer.draft[other, step + lead] = theirs[step + lead], mine[step]
            my_goal, their_goal = _following(board, mine, last), _following(board, theirs, last)
            joined = _joins(board, buffer.draft[other, last], their_goal)
            return first, joined and _bridge(board, buffer.rng, buffer.draft[uav], last - lead + 1, last, my_goal)
    return last + 1, False
