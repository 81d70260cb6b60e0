"""Random edits of a plan: the neighbourhood that annealing searches.

An edit is written into the draft, which is a copy of the plan, and is then either kept or undone. It ends at the step
`last` that the caller gives, and joins the old path again in the cell `goal`. Each operator returns the first step that
it wrote, and whether it has made a connected path.
"""

from __future__ import annotations

from typing import NamedTuple

from ...model.arrays import Ints
from ..core.board import LANDED, Board, can_move, distance
from ..core.jit import glue, inline, int64, part
from ..core.rng import random_below, random_unit

OPEN = LANDED
"""Stands for the cell to join where there is none, because the edit ends at the path's last step."""

MAX_STRETCH = 48
"""The most steps over which an edit looks for a place where paths pass near each other."""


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
    """Each UAV's present goal, while an ant builds a plan."""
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
    """Draft a random edit. Returns the steps that it wrote, and whether they are worth scoring."""
    old = buffer.plan[uav]
    new = buffer.draft[uav]
    kind = random_unit(buffer.rng)
    other = -1
    goal = _cell_after(board, old, last)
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
def _cell_after(board: Board, path: Ints, last: int) -> int:
    if last < board.horizon:
        return int64(path[last + 1])
    return OPEN


@inline
def _random_length(rng: Ints, most: int) -> int:
    """A random length from 1 to `most`. The larger `most` is, the more strongly it favours short ones."""
    draw = random_unit(rng)
    if most < 16:
        shrink = 1.0
    elif most < 256:
        shrink = draw
    else:
        shrink = draw * draw * draw
    return 1 + int(most * draw * draw * shrink)


@inline
def _joins(board: Board, cell: int, goal: int) -> bool:
    return goal == OPEN or can_move(board, cell, goal)


@inline
def _bridge(board: Board, rng: Ints, path: Ints, first: int, last: int, goal: int) -> bool:
    """Fill the steps `first` to `last`, which may be none, with a random walk that `goal` can follow."""
    if goal != OPEN and distance(board, path[first - 1], goal) > last - first + 2:
        return False
    for step in range(first, last + 1):
        here = path[step - 1]
        options = 0  # A list of `count` actions, with four bits for each.
        count = 0
        for action in range(len(board.shift)):
            if board.legal[here] >> action & 1:
                there = here + board.shift[action]
                fits = 1
                if goal != OPEN:
                    is_near_enough = distance(board, there, goal) <= last - step + 1
                    fits = int(is_near_enough & (there != goal or board.hover))
                # This appends the action if it fits. An `if` would be a branch that the CPU cannot predict.
                options |= (action * fits) << (4 * count)
                count += fits
        if count == 0:
            return False
        chosen = (options >> (4 * random_below(rng, count))) & 15
        path[step] = here + board.shift[chosen]
    return _joins(board, path[last], goal)


@inline
def _reroute(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Fly a few steps another way."""
    first = last + 1 - _random_length(rng, min(last, 4))
    return first, _bridge(board, rng, new, first, last, goal)


@inline
def _shift(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Fly a stretch earlier or later, by a short cut on one side of it and a detour on the other."""
    one_step_share = 0.8 if board.diagonals else 0.2
    by = 1 if random_unit(rng) < one_step_share else 2
    delay = by if random_unit(rng) < 0.5 else -by
    before = max(delay, 0)  # How many new steps come before the stretch, and how many after it.
    after = max(-delay, 0)
    if random_unit(rng) < 0.4:
        before += 1
    if random_unit(rng) < 0.4:
        after += 1
    end = last - after
    longest = last if goal == OPEN else MAX_STRETCH
    start = end + 1 - _random_length(rng, max(min(end, longest), 1))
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
    longest = last if goal == OPEN else MAX_STRETCH
    start = last - _random_length(rng, min(last, longest))
    for first in range(start, max(start - MAX_STRETCH, 0), -1):
        if can_move(board, old[first - 1], old[last]) and _joins(board, old[first], goal):
            for step in range(first, last + 1):
                new[step] = old[first + last - step]
            return first, True
    return last + 1, False


@inline
def _exchange(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Let two neighbouring stretches change places. Each of them may also be reversed."""
    reverse_early = random_unit(rng) < 0.3
    reverse_late = random_unit(rng) < 0.3
    middle = last + 1 - _random_length(rng, min(last, MAX_STRETCH))  # The later stretch begins here.
    while middle > 1 and not (reverse_early or _joins(board, old[middle - 1], goal)):
        middle -= 1
        if last - middle > MAX_STRETCH:
            return last + 1, False
    entry, leaving = _ends(old, middle, last, reverse_late)
    for first in range(middle - 1, max(middle - MAX_STRETCH, 0), -1):
        if can_move(board, old[first - 1], entry):
            second_entry, end = _ends(old, first, middle - 1, reverse_early)
            if can_move(board, leaving, second_entry) and _joins(board, end, goal):
                late = last - middle + 1
                for index in range(late):
                    source = last - index if reverse_late else middle + index
                    new[first + index] = old[source]
                for index in range(middle - first):
                    source = middle - 1 - index if reverse_early else first + index
                    new[first + late + index] = old[source]
                return first, True
    return last + 1, False


@inline
def _ends(path: Ints, first: int, last: int, reverse: bool) -> tuple[int, int]:
    """The cells in which a stretch is entered and left."""
    if reverse:
        return path[last], path[first]
    return path[first], path[last]


@inline
def _slide(board: Board, rng: Ints, old: Ints, new: Ints, last: int, goal: int) -> tuple[int, bool]:
    """Move a stretch one cell aside."""
    first = last + 1 - _random_length(rng, min(last, MAX_STRETCH))
    action = random_below(rng, 8)
    for step in range(first, last + 1):
        if not board.legal[old[step]] >> action & 1:
            return first, False
        new[step] = old[step] + board.shift[action]
        if not can_move(board, new[step - 1], new[step]):
            return first, False
    return first, _joins(board, new[last], goal)


@part
def _resize(board: Board, rng: Ints, old: Ints, new: Ints, steps: int, last: int) -> tuple[int, bool]:
    """Lengthen a path of `steps` steps to `last`, or shorten it if it ends there. Any part of the path may change."""
    end = last
    if steps >= last:
        end -= 1 + random_below(rng, 2)
    delay = end - steps
    # From `start` on, the old path is flown `delay` steps later.
    start = end + 2 - _random_length(rng, max(min(end, steps), 0) + 1)
    first = start - max(delay, 0) - random_below(rng, 3)
    if first < 1:
        return last + 1, False
    goal = int64(old[start - delay]) if start <= end else OPEN
    if not _bridge(board, rng, new, first, start - 1, goal):
        return first, False
    for step in range(start, last + 1):
        new[step] = old[step - delay] if step <= end else LANDED
    return first, True


@inline
def _trade(board: Board, buffer: EditBuffer, uav: int, other: int, last: int) -> tuple[int, bool]:
    """Two UAVs that pass each other take over each other's paths. One may gain a few steps, and the other lose them."""
    mine, theirs = buffer.plan[uav], buffer.plan[other]
    lead = random_below(buffer.rng, 4)
    start = 1 + random_below(buffer.rng, last)
    if theirs[last] == LANDED:
        return last + 1, False
    for first in range(start, min(start + MAX_STRETCH, last - lead + 1)):
        can_cross = can_move(board, mine[first - 1], theirs[first + lead])
        if can_cross and can_move(board, theirs[first + lead - 1], mine[first]):
            for step in range(first, last - lead + 1):
                buffer.draft[uav, step] = theirs[step + lead]
                buffer.draft[other, step + lead] = mine[step]
            my_goal, their_goal = _cell_after(board, mine, last), _cell_after(board, theirs, last)
            joined = _joins(board, buffer.draft[other, last], their_goal)
            return first, joined and _bridge(board, buffer.rng, buffer.draft[uav], last - lead + 1, last, my_goal)
    return last + 1, False
