"""The main loop of Algorithm 1 around the compiled ants, on as many threads as make it faster."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...model.arrays import Ints
from ..core.board import LANDED, Board, action_between
from ..core.jit import inline, int64, kernel
from ..core.rng import seed_key
from ..core.threads import thread_pool
from ..step_run import StepRun
from .ants import AntWorkspace, ColonyState, make_ant_workspace, run_ants
from .heuristic import make_running_sums
from .parameters import LEAST_COST, ColonyParameters, make_pheromones, pheromone_limits

THREAD_DECISIONS = 2_000
"""A thread is worth the time that it takes to wake only if it gets this many decisions in an iteration."""

CALL_DECISIONS = 200_000
"""Kernels return to Python after about this many decisions, so that a better plan is reported soon."""

_pheromone_limits = inline(pheromone_limits)


def run_colony(run: StepRun, parameters: ColonyParameters) -> None:
    board = run.board
    colony = ColonyState(parameters, make_pheromones(board, parameters), make_running_sums(board), run.halt)
    decisions = board.horizon * len(board.starts)
    threads = max(1, min(run.threads, parameters.ants, parameters.ants * decisions // THREAD_DECISIONS))
    if threads == 1 and parameters.ants * decisions <= CALL_DECISIONS:
        _run_small(run, colony, CALL_DECISIONS // (parameters.ants * decisions))
    else:
        _run_in_batches(run, colony, threads, threads * max(1, CALL_DECISIONS // decisions))


def _run_small(run: StepRun, colony: ColonyState, stride: int) -> None:
    """An iteration takes microseconds, so the kernel runs many in one call."""
    workspace = make_ant_workspace(run.board, run.constraints)
    key = seed_key(run.seed)
    while run.running:
        last = min(run.iterations + stride, run.stop.iterations or 2**62)
        cost, run.iterations, finished = _iterate(run.board, colony, workspace, key, run.iterations, last, run.cost)
        run.evaluations += finished
        if cost < run.cost:
            run.offer_plan(workspace.best)


def _run_in_batches(run: StepRun, colony: ColonyState, threads: int, batch: int) -> None:
    """Each iteration's ants run in batches of up to `batch`, and each batch is shared among the threads."""
    board = run.board
    ants = colony.parameters.ants
    seed = seed_key(run.seed)
    workspaces = [make_ant_workspace(board, run.constraints) for _ in range(threads)]

    def run_share(workspace: AntWorkspace, share: tuple[int, int]) -> tuple[float, int]:
        first, last = share
        return run_ants(board, colony, workspace, seed, run.iterations, first, last)

    with thread_pool(threads, run.halt) as pool:
        while run.running:
            least = np.inf
            best = workspaces[0].best
            first_size = threads if run.plan is None else batch
            for first, size in _batches(ants, first_size, batch):
                shares = list(pairwise(first + size * thread // threads for thread in range(threads + 1)))
                if threads == 1:
                    outcomes = [run_share(workspaces[0], shares[0])]
                else:
                    outcomes = list(pool.map(run_share, workspaces, shares))
                for workspace, (cost, finished) in zip(workspaces, outcomes, strict=True):
                    run.evaluations += finished
                    if cost < least:  # Among equals the first ant wins, on any number of threads.
                        least = cost
                        best = workspace.best.copy()
                if least < run.cost:
                    run.offer_plan(best)
                if run.halt[0]:
                    return
            _update_pheromones(board, colony, best, least, run.cost, run.iterations == 0)
            run.iterations += 1


def _batches(ants: int, size: int, most: int) -> Iterator[tuple[int, int]]:
    """The first ant and the size of each batch. They start small, so that a first plan comes soon."""
    first = 0
    while first < ants:
        yield first, min(size, ants - first)
        first += size
        size = min(8 * size, most)


@kernel
def _iterate(
    board: Board, colony: ColonyState, workspace: AntWorkspace, seed: np.uint64, first: int, last: int, record: float
) -> tuple[float, int, int]:
    """Iterate until an ant beats `record`. Returns the last cost, the next iteration and the number of ants run."""
    cost = np.inf
    ants = 0
    for iteration in range(first, last):
        cost, finished = run_ants(board, colony, workspace, seed, iteration, int64(0), colony.parameters.ants)
        ants += finished
        if finished < colony.parameters.ants:
            return cost, iteration, ants
        _update_pheromones(board, colony, workspace.best, cost, min(cost, record), iteration == 0)
        if cost < record:
            return cost, iteration + 1, ants
    return cost, last, ants


@kernel
def _update_pheromones(
    board: Board, colony: ColonyState, plan: Ints, cost: float, record: float, first_time: bool
) -> None:
    """Lines 23 to 26: reinforce the iteration's best plan, evaporate, and keep τ between τmin and τmax."""
    parameters = colony.parameters
    tau = colony.tau
    fleet, steps = plan.shape
    if cost == np.inf:  # No ant obeyed the constraints.
        return
    low, high = _pheromone_limits(record, parameters.rho, fleet * (steps - 1))
    levels = tau.reshape(-1)
    if first_time:
        levels[:] = high
    for uav in range(fleet):
        for step in range(1, steps):
            here = plan[uav, step - 1]
            there = plan[uav, step]
            if there != LANDED and (there != here or board.hover):
                place = step if parameters.by_time else here
                tau[uav, place, action_between(board, here, there)] += 1 / max(cost, LEAST_COST)
    for index in range(len(levels)):
        levels[index] = min(max(levels[index] * (1 - parameters.rho), low), high)
