import subprocess
import sys
import threading

import numpy as np
import pytest
from random_problems import random_kernel

from mts_aco_planner import Grid, InputError, Problem, Stop, Uav, evaluate, load_scenario, solve
from mts_aco_planner.model import KernelMotion
from mts_aco_planner.solvers import solver_names


@pytest.mark.parametrize("solver", solver_names())
def test_a_run_cancelled_beforehand_still_gives_a_legal_plan(solver):
    problem, cancel = load_scenario("valley"), threading.Event()
    cancel.set()
    result = solve(problem, solver, stop=Stop(cancel=cancel))
    assert result.expected_time == pytest.approx(evaluate(problem, result.paths).expected_time)


def test_a_cancel_and_a_time_limit_act_inside_an_iteration():
    problem, cancel = load_scenario("valley"), threading.Event()
    cancelled = solve(
        problem, "aco-node-h", stop=Stop(cancel=cancel), on_improvement=lambda _: cancel.set(), ants=10**9
    )
    timed = solve(problem, "aco-node-h", stop=Stop(seconds=0.05), ants=10**9)
    assert cancelled.iterations == timed.iterations == 0


def test_each_improvement_is_reported_and_the_last_is_the_result():
    seen = []
    result = solve(load_scenario("c"), "aco-node-h", stop=Stop(iterations=20), on_improvement=seen.append)
    times = [each.expected_time for each in seen]
    assert len(times) > 2
    assert times == sorted(set(times), reverse=True)
    assert seen[-1].paths == result.paths


@pytest.mark.parametrize("motion", [None, KernelMotion([random_kernel(np.random.default_rng(1), 5)])])
def test_planning_on_a_window_of_a_large_map_loses_nothing(motion):
    belief = np.random.default_rng(0).random((150, 170))
    problem = Problem(Grid(170, 150), belief, [Uav("a", (80, 70)), Uav("b", (90, 75))], 12, motion)
    result = solve(problem, "aco-node-h", stop=Stop(iterations=2))
    assert problem.window.cells < problem.grid.cells / 2
    assert result.detection_probability == pytest.approx(evaluate(problem, result.paths).detection_probability, 1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solver": "aco-nod-h"}, "did you mean aco-node-h"),
        ({"solver": "aco-node-h", "alfa": 1}, "did you mean alpha"),
        ({"solver": "aco-node-h", "rho": 0}, "rho"),
        ({"solver": "aco-node-h", "ants": 0.5}, "ants"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(load_scenario("worked_example"), **arguments)


def test_without_numba_numpy_plans_and_one_warning_says_what_to_install():
    program = (
        "import sys; sys.modules['numba'] = None\n"
        "from mts_aco_planner import *\n"
        "for solver in ('auto', 'aco-time-h'):\n"
        "    print(round(solve(load_scenario('worked_example'), solver, stop=Stop(iterations=20)).expected_time, 9))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["2.0", "2.0"]
    assert run.stderr.count("Warning") == 1
    assert "pip install numba" in run.stderr


def test_prepare_leaves_nothing_to_compile_while_the_clock_runs():
    program = (
        "from numba.core import event\n"
        "from mts_aco_planner import *\n"
        "from mts_aco_planner.solvers import prepare, solver_names\n"
        "for solver in solver_names():\n"
        "    prepare(solver, timed=True)\n"
        "    with event.install_recorder('numba:compiler_lock') as timed_compiler:\n"
        "        solve(load_scenario('forest' if solver == 'hs' else 'adrift'), solver, stop=Stop(0.05))\n"
        "    prepare(solver)\n"
        "    with event.install_recorder('numba:compiler_lock') as compiler:\n"
        "        for name in ('f', 'valley') if solver == 'hs' else ('f', 'c', 'eagle_far', 'valley'):\n"
        "            solve(load_scenario(name), solver, stop=Stop(0.1))\n"
        "    print(len(timed_compiler.buffer) + len(compiler.buffer))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert dict(zip(solver_names(), run.stdout.split(), strict=True)) == dict.fromkeys(solver_names(), "0")
