"""This checkout's speed over another's, on the scenarios without limits.

    git worktree add ../before COMMIT && python benchmarks/regression.py ../before

The two take turns, each in a process of its own. The median ratio of their CPU times is given.
"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from common import machine, table

SCENARIOS = "a", "b", "d", "f", "valley", "gyre", "range"
TURNS = 15
SOLVERS = {"auto": 40, "aco-node-h": 10}  # iterations

WORKER = """
import sys, time
from mts_aco_planner import Stop, load_scenario, solve
for line in sys.stdin:
    name, solver, iterations = line.split()
    problem, start = load_scenario(name), time.process_time()
    ants = {} if solver == "auto" else {"ants": 1000 if len(name) == 1 else 20}
    result = solve(problem, solver, stop=Stop(iterations=int(iterations)), threads=1, **ants)
    print((time.process_time() - start) / result.evaluations, flush=True)
"""


def start(checkout: Path) -> subprocess.Popen[str]:
    environment = {**os.environ, "PYTHONPATH": str(checkout.resolve())}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=checkout, env=environment, text=True, **pipes)


def seconds_each(worker: subprocess.Popen[str], name: str, solver: str) -> float:
    print(name, solver, SOLVERS[solver], file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def ratio(workers: tuple[subprocess.Popen[str], ...], name: str, solver: str) -> str:
    turns = [[seconds_each(worker, name, solver) for worker in workers] for _ in range(TURNS)]
    return f"{median(now / before for now, before in turns) - 1:+.0%}"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(machine())
    with start(Path(__file__).parents[1]) as now, start(Path(sys.argv[1])) as before:
        rows = ([name, *(ratio((now, before), name, solver) for solver in SOLVERS)] for name in SCENARIOS)
        table("Change in the time for each plan scored", ["Scenario", *SOLVERS], rows)
