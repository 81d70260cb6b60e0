"""These check which clock is read, and not how fast anything is."""

import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

from mts_aco_planner import Result, Stop, load_scenario, solve
from mts_aco_planner.solvers import exact
from mts_aco_planner.solvers.stop import Clock, on_cpu_time
from mts_aco_planner.study import worker
from mts_aco_planner.study.definition import Run, SolverConfig

SECONDS = 0.1
PROBLEM = pickle.dumps(load_scenario("c"))

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs affinity and the clocks of threads")


def perform(solver="aco-node-h"):
    task = worker.RunRequest(Run("c", solver, 1), SolverConfig(solver, solver, {}), SECONDS, 0)
    return worker.perform(task, PROBLEM)


@contextmanager
def crowded_core(busy_processes):
    cores = os.sched_getaffinity(0)
    with ExitStack() as stack:
        stack.callback(os.sched_setaffinity, 0, cores)
        os.sched_setaffinity(0, {min(cores)})
        for _ in range(busy_processes):
            stack.callback(stack.enter_context(subprocess.Popen(["sh", "-c", "while :; do :; done"])).kill)
        yield


def test_a_run_on_a_crowded_core_gets_its_full_time():
    perform()
    with crowded_core(3):
        wall, cpu = time.perf_counter(), time.thread_time()
        record = perform()
        wall, cpu = time.perf_counter() - wall, time.thread_time() - cpu
    assert wall > 2 * SECONDS
    assert cpu > 0.7 * SECONDS  # by the wall clock it would have had a quarter
    assert record.seconds >= 0.99 * SECONDS
    assert record.curve[-1][1] == record.expected_time < record.curve[0][1]


def test_a_busy_main_thread_does_not_count_against_a_run_on_another():
    def timed():
        started = time.thread_time()
        perform()
        return time.thread_time() - started

    perform()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(timed)
        while not running.done():
            sum(range(1000))
    assert running.result() > 0.7 * SECONDS


def test_threads_of_one_process_take_turns():
    perform()
    started = time.process_time()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(perform, ["aco-node-h"] * 3))
    assert time.process_time() - started > 2.9 * SECONDS  # side by side they would share one budget


def test_the_side_searches_of_exact_count_cpu_time_too(monkeypatch):
    naps = []

    def nap(side):
        time.sleep(0.1)
        naps.append(side.seconds)
        auto(side)

    problem, auto = pickle.loads(PROBLEM), exact.Auto()
    solve(problem, "exact", stop=Stop(iterations=1))
    monkeypatch.setattr(exact, "Auto", lambda: nap)
    with on_cpu_time():
        solve(problem, "exact", stop=Stop(SECONDS), threads=1)
    assert naps
    assert max(naps) < 0.05


@pytest.mark.parametrize(("moments", "counted"), [((0.5, 1.05, 2), 2), ((2, 3), 1)])
def test_a_late_plan_counts_only_as_the_first(monkeypatch, moments, counted):
    plans = [Result({}, 9 - index, index / 10, "x", 0, 1, 1, share * SECONDS) for index, share in enumerate(moments, 1)]

    def overrun(*_, on_improvement=lambda _: None, **__):
        for plan in plans:
            on_improvement(plan)
        return plans[-1]

    monkeypatch.setattr(worker, "solve", overrun)
    record = perform("overrunning")
    assert (len(record.curve), record.expected_time) == (counted, 9 - counted)
    assert (record.detection_probability, record.seconds) == pytest.approx((counted / 10, plans[-1].seconds))


def test_other_clocks_go_by_the_wall():
    with on_cpu_time():
        pass
    with Clock(Stop(10)) as clock:
        time.sleep(0.05)
    assert clock.seconds >= 0.05


def test_a_worker_of_another_release_refuses():
    with pytest.raises(RuntimeError, match=r"install 0\.0\.1 there"):
        worker.perform(worker.RunRequest(Run("c", "x", 1), SolverConfig("x", "auto", {}), 1, 0, "0.0.1"), PROBLEM)
