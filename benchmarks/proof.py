"""How near the bounds come to the reference ET, and what `exact` proves. docs/bounds.md quotes these tables.

`python benchmarks/proof.py [gaps] [proofs] [share]`
"""

from __future__ import annotations

import statistics
import time

import numpy as np
from common import REFERENCE_ET, run_parts, table
from generate import KINDS, generate

from mts_aco_planner import Result, Stop, load_scenario, solve
from mts_aco_planner.solvers.bounds import Relaxation, quick_gain
from mts_aco_planner.solvers.core.board import Board, empty_plan, make_board
from mts_aco_planner.solvers.solve import prepare

SECONDS = 15
MAPS = 6
"""Of each static kind."""


def no_depletion_gain(board: Board) -> float:
    """The plain bound: the longest paths, if a look took nothing from later ones."""
    ahead = np.zeros(len(board.legal))
    cells = np.arange(len(board.legal))
    for step in range(board.horizon, 0, -1):
        belief = board.forecast[step] if board.moving else board.forecast[0]
        ahead += board.chance.max() * board.value[step] * belief
        moves = [np.where(board.legal >> action & 1, cells + shift, -1) for action, shift in enumerate(board.shift)]
        ahead = np.append(ahead, 0)[np.array(moves)].max(axis=0)
    return float(ahead[board.starts].sum())


def gap_row(name: str) -> list[str]:
    board = make_board(load_scenario(name))
    reference = REFERENCE_ET[name]
    known = board.horizon - reference
    gains = [min(no_depletion_gain(board), board.horizon), quick_gain(board, board.value)]
    relaxation = Relaxation(board, board.value, np.zeros(1, dtype=np.int64))
    started = time.thread_time()
    for seconds in (0.1, 1):
        while not relaxation.stalled and time.thread_time() - started < seconds:
            relaxation.tighten(known, empty_plan(board))
        gains.append(relaxation.bound)
    return [name, *(f"{(gain - known) / reference:.1%}" for gain in gains)]


def gaps() -> None:
    prepare("exact")
    gap_row("a")
    header = ["Scenario", "No depletion", "Counting", "Prices, 0.1 s", "Prices, 1 s"]
    table("How far each bound is below the reference ET", header, map(gap_row, REFERENCE_ET))


def proof_row(name: str) -> list[str]:
    problem = load_scenario(name)
    result = solve(problem, "exact", stop=Stop(SECONDS))
    if result.optimal:
        outcome = f"proved in {result.seconds:.2f} s"
    elif problem.objective == "expected_time":
        outcome = f"within {1 - result.lower_bound / result.expected_time:.1%}"
    else:
        outcome = "not proved"
    return [name, f"{result.expected_time:.5f}", f"{result.detection_probability:.6f}", outcome]


def proofs() -> None:
    names = [*"abcdef", "eagle_far", "eagle_near", "mpso"]
    table(f"`exact`, for at most {SECONDS} s", ["Scenario", "ET", "Pd", "Outcome"], map(proof_row, names))


def share_row(kind: str) -> list[str]:
    problems = (generate(kind, seed, side=20, uavs=1, horizon=22) for seed in range(100, 100 + MAPS))
    results: list[Result] = [solve(problem, "exact", stop=Stop(SECONDS)) for problem in problems]
    median = statistics.median(result.seconds for result in results)
    return [kind, f"{sum(result.optimal for result in results)} of {MAPS}", f"{median:.2f} s"]


def share() -> None:
    title = f"`exact`, for at most {SECONDS} s, on generated static maps: 20 by 20 cells, one UAV, 22 steps"
    table(title, ["Kind", "Proved", "Median time"], (share_row(kind) for kind in KINDS if kind != "drift"))


if __name__ == "__main__":
    run_parts([gaps, proofs, share])
