"""Small studies, and the command as a process of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import mts_aco_planner

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(mts_aco_planner.__file__).parent.parent)}
SMALL = {"scenarios": ["a", "b"], "solvers": ["aco-node-h", "aco-time"], "runs": 3, "time": 0.01}


def write_study(folder, file="study.yaml", **changes):
    path = folder / file
    path.write_text(json.dumps({**SMALL, **changes}, ensure_ascii=False), encoding="utf-8")
    return path


def write_scenario(folder, belief="1,2,3\n4,5,6\n7,8,9\n", **changes):
    (folder / "own.csv").write_text(belief)
    scenario = {"belief": {"file": "own.csv"}, "horizon": 3, "uavs": [{"name": "u", "cell": [0, 0]}], **changes}
    (folder / "own.yaml").write_text(json.dumps(scenario))
    return "own.yaml"


@contextmanager
def started(*arguments, cwd, environment=ENVIRONMENT, output=subprocess.PIPE):
    """`python -m` in a process group of its own, as a shell starts it."""
    command = [sys.executable, "-m", *map(str, arguments)]
    options = {"stdout": output, "stderr": output, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=cwd, env=environment, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def saved_lines(folder):
    path = folder / "results.jsonl"
    return path.read_bytes().split(b"\n")[1:-1] if path.exists() else []


def saved_seeds(folder):
    records = map(json.loads, saved_lines(folder))
    return sorted(((record["scenario"], record["solver"], record["run"]), record["seed"]) for record in records)


def planned_seeds(study):
    return sorted((tuple(run), study.seed_of(run)) for run in study.all_runs())


def wait_until(condition, process):
    deadline = time.monotonic() + 180  # the first use compiles
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
