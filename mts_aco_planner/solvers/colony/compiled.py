"""The main loop of Algorithm 1 around the compiled ants, on as many threads as pay."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...model.arrays import Ints
from ..core.board import LANDED, Board, action_between
from ..core.jit import inline, int64, kernel
from ..core.rng import seed_key
from ..core.threads import hire
from ..run import SolverRun
from .ants import AntWorkspace, ColonyState, fly_ants, make_ant_workspace
from .heuristic import make_running_sums
from .parameters import LEAST_COST, ColonyParameters, make_pheromones, pheromone_limits

THREAD_DECISIONS = 2_000
"""A thread needs this many decisions in an iteration to earn the time that it takes to wake."""

CALL_DECISIONS = 200_000
"""Kernels come back to Python about this often, so that a better plan is reported soon."""

_limits = inline(pheromone_limits)


def run_colony(run: SolverRun, parameters: ColonyParameters) -> None:
    board = run.board
    colony = ColonyState(parameters, make_pheromones(board, parameters), make_running_sums(board), run.halt)
    decisions = board.horizon * len(board.starts)
    threads = max(1, min(run.threads, parameters.ants, parameters.ants * decisions // THREAD_DECISIONS))
    if threads == 1 and parameters.ants * decisions <= CALL_DECISIONS:
        _run_small(run, colony, CALL_DECISIONS // (parameters.ants * decisions))
    else:
        _run_in_batches(run, colony, threads, threads * max(1, CALL_DECISIONS // decisions))


def _run_small(run: SolverRun, colony: ColonyState, stride: int) -> None:
    """An iteration takes microseconds, so the kernel runs many in one call."""
    workspace, key = make_ant_workspace(run.board, run.constraints), seed_key(run.seed)
    while run.running:
        last = min(run.iterations + stride, run.stop.iterations or 2**62)
        cost, run.iterations, flown = _iterate(run.board, colony, workspace, key, run.iterations, last, run.cost)
        run.evaluations += flown
        if cost < run.cost:
            run.offer_plan(workspace.best)


def _run_in_batches(run: SolverRun, colony: ColonyState, threads: int, batch: int) -> None:
    """Each iteration's ants leave in waves, and each wave is shared among the threads."""
    board, ants, seed = run.board, colony.parameters.ants, seed_key(run.seed)
    workspaces = [make_ant_workspace(board, run.constraints) for _ in range(threads)]

    def take_action(share: tuple[AntWorkspace, tuple[int, int]]) -> tuple[float, int]:
        return fly_ants(board, colony, share[0], seed, run.iterations, *share[1])

    with hire(run) as crew:
        while run.running:
            least, best = np.inf, workspaces[0].best
            for first, size in _batches(ants, threads if run.plan is None else batch, batch):
                shares = pairwise(first + size * thread // threads for thread in range(threads + 1))
                flights = crew(take_action, list(zip(workspaces, shares, strict=True)))
                for workspace, (cost, flown) in zip(workspaces, flights, strict=True):
                    run.evaluations += flown
                    if cost < least:  # among equals the first ant wins, whatever the threads
                        least, best = cost, workspace.best.copy()
                if least < run.cost:
                    run.offer_plan(best)
                if run.halt[0]:
                    return
            _lay_pheromones(board, colony, best, least, run.cost, run.iterations == 0)
            run.iterations += 1


def _batches(ants: int, size: int, most: int) -> Iterator[tuple[int, int]]:
    """The first ant and the size of each wave. They start small, so that a first plan comes soon."""
    first = 0
    while first < ants:
        yield first, min(size, ants - first)
        first, size = first + size, min(8 * size, most)


@kernel
def _iterate(
    board: Board, colony: ColonyState, workspace: AntWorkspace, seed: np.uint64, first: int, last: int, record: float
) -> tuple[float, int, int]:
    """Iterate until an ant beats `record`. Returns the last iteration's cost, the next iteration and the ants flown."""
    cost, ants = np.inf, 0
    for iteration in range(first, last):
        cost, flown = fly_ants(board, colony, workspace, seed, iteration, int64(0), colony.parameters.ants)
        ants += flown
        if flown < colony.parameters.ants:
            return cost, iteration, ants
        _lay_pheromones(board, colony, workspace.best, cost, min(cost, record), iteration == 0)
        if cost < record:
            return cost, iteration + 1, ants
    return cost, last, ants


@kernel
def _lay_pheromones(
    board: Board, colony: ColonyState, plan: Ints, cost: float, record: float, first_time: bool
) -> None:
    """Lines 23 to 26: reinforce the iteration's best plan, evaporate, and keep within the limits."""
    parameters, tau, (fleet, steps) = colony.parameters, colony.tau, plan.shape
    if cost == np.inf:  # no ant kept to the limits
        return
    low, high = _limits(record, parameters.rho, fleet * (steps - 1))
    levels = tau.reshape(-1)
    if first_time:
        levels[:] = high
    for uav in range(fleet):
        for step in range(1, steps):
            here, there = plan[uav, step - 1], plan[uav, step]
            if there != LANDED and (there != here or board.hover):
                tau[uav, step if parameters.by_time else here, action_between(board, here, there)] += 1 / max(
                    cost, LEAST_COST
                )
    for index in range(len(levels)):
        levels[index] = min(max(levels[index] * (1 - parameters.rho), low), high)
