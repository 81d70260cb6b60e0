"""`exact`: branch and bound. It takes turns with `auto`, so that it has a good plan whenever it is stopped."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..auto import Auto
from ..step_run import StepRun
from ..stop import Clock, Stop
from .proof import BranchAndBound, is_provable

FIRST_SECONDS = 0.25
FIRST_ITERATIONS = 64
GROWTH = 4
"""Each round is this many times as long as the one before."""

PROVABLE_MOVES = 64
SMALL_SHARE, LARGE_SHARE = 0.15, 0.9
"""`auto`'s share of a round, where a plan has at most `PROVABLE_MOVES` moves, and where it has more."""


@dataclass(frozen=True)
class Exact:
    def __call__(self, run: StepRun) -> None:
        if not is_provable(run):
            Auto()(run)
            return
        is_small = len(run.board.starts) * run.board.horizon <= PROVABLE_MOVES
        share = SMALL_SHARE if is_small else LARGE_SHARE
        branch_and_bound = BranchAndBound(run)
        branch_and_bound.compile()
        length = FIRST_SECONDS if run.stop.iterations is None else FIRST_ITERATIONS
        while run.running and not run.optimal:
            start = _spent(run)
            limit = run.stop.iterations or run.stop.seconds or float("inf")
            end = start + length
            if start + GROWTH * length > limit:
                end = limit  # There is no room for a longer round after this one.
            _run_auto(run, share * (end - start))
            while run.plan is not None and run.running:
                branch_and_bound.advance()
                if run.optimal or _spent(run) >= end:
                    break
            length *= GROWTH


def _spent(run: StepRun) -> float:
    """Rounds are measured in iterations where those are limited, so that such a run can be repeated."""
    return run.seconds if run.stop.iterations is None else run.iterations


def _run_auto(run: StepRun, length: float) -> None:
    """Run `auto` from the best plan so far, and keep what it finds and proves."""
    stop = _part_of(run, length)

    def take_plan(_: object = None) -> None:
        if auto_run.plan is not None:
            run.offer_plan(auto_run.plan)

    with Clock(stop) as clock:
        auto_run = replace(run, stop=stop, clock=clock, iterations=0, evaluations=0)
        auto_run.board = run.board
        auto_run.seed = run.seed + run.iterations
        if run.on_improvement:
            auto_run.on_improvement = take_plan
        if run.plan is not None:
            auto_run.warm_start = run.result().paths
        Auto()(auto_run)
    run.iterations += auto_run.iterations
    run.evaluations += auto_run.evaluations
    run.least_cost = max(run.least_cost, auto_run.least_cost)
    run.lower_bound = max(run.lower_bound, auto_run.lower_bound)
    take_plan()


def _part_of(run: StepRun, length: float) -> Stop:
    """The stop for a part of the run that lasts `length`, in the unit of `_spent`."""
    stop = run.stop
    if stop.iterations is None:
        return Stop(max(length, 1e-6), cancel=stop.cancel)
    seconds_left = None
    if stop.seconds is not None:
        seconds_left = max(stop.seconds - run.seconds, 1e-6)
    return Stop(seconds_left, max(int(length), 1), stop.cancel)
