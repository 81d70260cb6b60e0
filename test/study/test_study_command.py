import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from importlib.util import find_spec

import pytest
from click.testing import CliRunner
from studying import (
    ENVIRONMENT,
    planned_seeds,
    saved_lines,
    saved_seeds,
    started,
    wait_until,
    write_scenario,
    write_study,
)

from mts_aco_planner.cli import main
from mts_aco_planner.solvers import prepare
from mts_aco_planner.study import pools
from mts_aco_planner.study.study_file import load_series

STUDY = "mts_aco_planner", "study", "study.yaml"

FAULTY_PLUGIN = """
def solve(task):
    if task.problem.name == "b":
        raise ZeroDivisionError("a slip")
    paths = {uav.name: [uav.cell] for uav in task.problem.uavs}
    for path in [*paths.values()] * task.problem.horizon:
        path.append(task.problem.neighbours(path[-1])[0])
    task.offer(paths)
"""


def test_a_study_goes_on_after_ctrl_c_and_after_a_kill(tmp_path):
    path, results = write_study(tmp_path, solvers=["aco-node-h", "hs"], runs=40, time=0.02), tmp_path / "study-results"
    with started(*STUDY, "--workers", 2, cwd=tmp_path) as process:
        wait_until(lambda: len(saved_lines(results)) >= 3, process)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    first = saved_lines(results)
    assert process.returncode == 130
    assert "of 81 runs are saved" in errors
    assert "hs needs a static target, so it skips b" in errors
    assert "Traceback" not in errors

    with started(*STUDY, "--workers", 1, cwd=tmp_path) as process:
        wait_until(lambda: len(saved_lines(results)) >= len(first) + 3, process)
        process.kill()
        process.communicate(timeout=60)  # the pipes close only when the workers have gone too
    second = saved_lines(results)
    assert len(second) < 81

    arguments = ["study", str(path), "--output", str(results), "--workers", "1"]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 0, done.output
    assert second[: len(first)] == first
    assert saved_lines(results)[: len(second)] == second
    assert saved_seeds(results) == planned_seeds(load_series(path).studies[""])
    assert {"report.html", "evolution.svg", "runs.csv"} <= {file.name for file in results.iterdir()}

    changed = CliRunner().invoke(main, [*arguments, "--runs", "41"])
    assert changed.exit_code == 2
    assert "these results are of another study" in changed.output


def test_a_plugin_joins_and_its_fault_loses_no_run(tmp_path, monkeypatch):
    (tmp_path / "faulty.py").write_text(FAULTY_PLUGIN)
    (tmp_path / "faulty-1.dist-info").mkdir()
    (tmp_path / "faulty-1.dist-info/METADATA").write_text("Name: faulty\nVersion: 1\n")
    (tmp_path / "faulty-1.dist-info/entry_points.txt").write_text("[mts_aco_planner.solvers]\nfaulty = faulty:solve\n")
    monkeypatch.syspath_prepend(tmp_path)
    path = write_study(tmp_path, solvers=["faulty"])
    done = CliRunner().invoke(main, ["study", str(path), "--output", str(tmp_path), "--workers", "1"])
    assert done.exit_code == 1, done.output
    assert "run 1 of faulty on b failed (ZeroDivisionError: a slip). 3 of 6 runs are saved" in done.output
    assert len(saved_lines(tmp_path)) == 3


def test_a_cluster_finishes_without_a_worker_that_is_killed(tmp_path, require):
    require(find_spec("distributed"), "Dask")
    prepare("aco-node-h")
    home, away, contact = tmp_path / "home", tmp_path / "away", tmp_path / "scheduler.json"
    home.mkdir()
    away.mkdir()
    scenarios, results = ["a", write_scenario(home)], home / "study-results"
    path = write_study(home, scenarios=scenarios, solvers=["aco-node-h"], runs=30, time=0.03)
    study = load_series(path).studies[""]
    environment = {
        **ENVIRONMENT,
        "DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES": "[]",
        "DASK_TEMPORARY_DIRECTORY": str(away),
    }
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"

    with ExitStack() as stack:

        def dask(*arguments):
            options = {"cwd": away, "environment": environment, "output": subprocess.DEVNULL}
            return stack.enter_context(started("dask", *arguments, *loopback, "--scheduler-file", contact, **options))

        scheduler = dask("scheduler", "--port", 0)
        workers = [dask("worker", "--no-nanny", "--nthreads", threads) for threads in (1, 2)]
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), scheduler)
        address = json.loads(contact.read_text())["address"]
        with pools._connect(address) as client:
            client.wait_for_workers(2, timeout=120)
            process = stack.enter_context(started(*STUDY, "--scheduler", address, cwd=home))
            wait_until(lambda: saved_lines(results), process)
            (home / "own.csv").unlink()  # no worker has yet met this scenario
            wait_until(lambda: len(saved_lines(results)) >= 5, process)
            assert all(client.processing().values())
        workers[0].kill()
        assert len(saved_lines(results)) < 60
        errors = process.communicate(timeout=180)[1]

    assert process.returncode == 0, errors
    assert saved_seeds(results) == planned_seeds(study)
    assert (results / "report.html").exists()


@pytest.mark.parametrize(("has_dask", "words"), [(True, "no Dask scheduler answers"), (False, "pip install")])
def test_a_cluster_that_cannot_be_used_gets_one_line(tmp_path, monkeypatch, require, has_dask, words):
    require(find_spec("distributed"), "Dask")
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.1)
    if not has_dask:
        monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        options = "--output", str(tmp_path), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = CliRunner().invoke(main, ["study", str(write_study(tmp_path)), *options])
    assert done.exit_code == 2
    assert words in done.output
    assert done.output.count("\n") == 1
