"""`exact`: branch and bound. It takes turns with `auto`, so that it has a good plan whenever it is stopped."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..auto import Auto
from ..run import SolverRun
from ..stop import Clock, Stop
from .proof import BranchAndBound, is_provable

FIRST_SECONDS, FIRST_ITERATIONS = 0.25, 64
GROWTH = 4
"""Each round is this many times as long as the one before."""

PROVABLE_MOVES = 64
SMALL_SHARE, LARGE_SHARE = 0.15, 0.9
"""`auto`'s share of a round, where a plan has at most `PROVABLE_MOVES` moves, and where it has more."""


@dataclass(frozen=True)
class Exact:
    def __call__(self, run: SolverRun) -> None:
        if not is_provable(run):
            Auto()(run)
            return
        is_small = len(run.board.starts) * run.board.horizon <= PROVABLE_MOVES
        share, prover = SMALL_SHARE if is_small else LARGE_SHARE, BranchAndBound(run)
        prover.compile()
        length = FIRST_SECONDS if run.stop.iterations is None else FIRST_ITERATIONS
        while run.running and not run.optimal:
            start, limit = _spent(run), run.stop.iterations or run.stop.seconds or float("inf")
            end = limit if start + GROWTH * length > limit else start + length
            _consult_auto(run, share * (end - start))
            while run.plan is not None and run.running:
                prover.advance()
                if run.optimal or _spent(run) >= end:
                    break
            length *= GROWTH


def _spent(run: SolverRun) -> float:
    """Rounds are measured in iterations where those are limited, so that such a run can be repeated."""
    return run.seconds if run.stop.iterations is None else run.iterations


def _consult_auto(run: SolverRun, length: float) -> None:
    """Run `auto` from the best plan so far, and keep what it finds and proves."""
    stop = _part_of(run, length)

    def take_plan(_: object = None) -> None:
        if side.plan is not None:
            run.offer_plan(side.plan)

    with Clock(stop) as clock:
        side = replace(run, stop=stop, clock=clock, iterations=0, evaluations=0)
        side.board, side.seed = run.board, run.seed + run.iterations
        side.on_improvement = take_plan if run.on_improvement else None
        if run.plan is not None:
            side.warm_start = run.result().paths
        Auto()(side)
    run.iterations += side.iterations
    run.evaluations += side.evaluations
    run.least_cost = max(run.least_cost, side.least_cost)
    run.lower_bound = max(run.lower_bound, side.lower_bound)
    take_plan()


def _part_of(run: SolverRun, length: float) -> Stop:
    stop = run.stop
    if stop.iterations is None:
        return Stop(max(length, 1e-6), cancel=stop.cancel)
    return Stop(stop.seconds and max(stop.seconds - run.seconds, 1e-6), max(int(length), 1), stop.cancel)
