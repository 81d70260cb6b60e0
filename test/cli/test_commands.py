import json
import subprocess
import sys

import pytest
from command_line import COMMAND, assert_refused, interrupted_on_a_terminal, run

from mts_aco_planner import __version__
from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import evaluate
from mts_aco_planner.solvers import Stop, solve

PAPER_PATH = [[0, 2], [1, 2], [1, 1], [2, 1], [2, 0]]


def test_version():
    assert __version__ in run("--version").stdout


@pytest.mark.parametrize("command", [[], ["plan"], ["evaluate"], ["simulate"]])
def test_help_imports_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "matplotlib", "jsonschema", "rich", "rclpy"}


def test_a_plan_is_alone_on_stdout_and_evaluate_agrees(tmp_path):
    done = run("plan", "worked_example", "--json", "--plot", tmp_path / "plan.png")
    plan = json.loads(done.stdout)
    assert (plan["format"], plan["solver"], plan["seed"]) == (1, "auto", 0)
    assert (plan["expected_time"], plan["detection_probability"]) == pytest.approx((2, 0.7))
    assert min(plan["iterations"], plan["evaluations"], plan["seconds"]) > 0
    assert 0 < plan["lower_bound"] <= plan["expected_time"]
    assert plan["gap"] == pytest.approx(1 - plan["lower_bound"] / 2)
    assert plan["optimal"] == (plan["gap"] < 1e-9)
    assert "best ET 2.0000" in done.stderr
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "plan.json").write_text(done.stdout, encoding="utf-16")  # As PowerShell's > saves it.
    score = json.loads(run("evaluate", "worked_example", tmp_path / "plan.json", "--json").stdout)
    assert score == pytest.approx({"format": 1, "expected_time": 2, "detection_probability": 0.7})


def test_the_bar_shows_the_objective_and_the_summary_the_bound():
    done = run("plan", "eagle_near", "--iterations", 2)
    assert "best Pd 0.8" in done.stderr
    assert "Lower bound on ET" in done.stdout


def test_options_reach_the_solver():
    settings = {"seed": 7, "threads": 1, "alpha": 2, "beta": 0.5, "rho": 0.1, "ants": 5}
    options = [f"--{name}={value}" for name, value in settings.items()]
    plan = json.loads(run("plan", "c", "--solver", "aco-time-h", "--iterations", 4, "--json", *options).stdout)
    expected = solve(load_scenario("c"), "aco-time-h", stop=Stop(iterations=4), **settings)
    assert (plan["iterations"], plan["evaluations"]) == (4, 20)
    assert plan["paths"] == json.loads(json.dumps(expected.paths))


def test_ctrl_c_gives_the_best_plan_so_far():
    arguments = "plan", "valley", "--time", "100", "--json"
    plan = json.loads(interrupted_on_a_terminal(*arguments, after=b"best ET", answer=b"best plan so far"))
    assert evaluate(load_scenario("valley"), plan["paths"]).expected_time == pytest.approx(plan["expected_time"])


def test_names_stay_text_in_the_summary(tmp_path):
    (tmp_path / "map.csv").write_text("1,0\n0,1\n")
    uav = {"name": "[bold]a\x1b[2J", "cell": [0, 0]}
    (tmp_path / "s.json").write_text(json.dumps({"belief": {"file": "map.csv"}, "horizon": 1, "uavs": [uav]}))
    summary = run("plan", tmp_path / "s.json", "--iterations", 3).stdout
    assert r"Path of [bold]a\x1b[2J" in summary
    assert "0.5000 steps" in summary


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere.yaml"], "nowhere.yaml: there is no such file"),
        (["a", "--time", "nan"], "--time: "),
        (["a", "--iterations", "0"], "--iterations: "),
        (["a", "--rho", "2"], "--rho: "),
        (["a", "--solver", "aco-nodeh"], "did you mean aco-node-h"),
        (["a", "--time", "600", "--plot", "no/such/folder/plan.png"], "create its folder"),
        (["a", "--time", "600", "--plot", "plan.doc"], "end it in one of .png"),
    ],
)
def test_a_bad_option_exits_2_with_one_message(arguments, words):
    assert_refused(run("plan", *arguments), words)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([PAPER_PATH], "paths: must map"),
        ({"format": 2, "paths": {"uav1": PAPER_PATH}}, "format: 2 is newer"),
        ({"paths": {"uav1": [[0, 2], [0.5, 2]]}}, "paths.uav1[1]: found [0.5, 2]"),
        ({"paths": {"uav1": [[0, 2], [True, 2]]}}, "paths.uav1[1]: found [True, 2]"),
        ({"paths": {"uav1": [[0, 2], [2, 2], *PAPER_PATH[2:]]}}, "paths.uav1: step 1"),
    ],
)
def test_a_bad_plan_exits_2_with_one_message(tmp_path, plan, words):
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert_refused(run("evaluate", "worked_example", tmp_path / "plan.json"), f"plan.json: {words}")


def test_evaluate_ignores_the_score_that_a_plan_claims(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"expected_time": 0.1, "paths": {"uav1": PAPER_PATH}}))
    assert "2.0000 steps (8.0 s)" in run("evaluate", "worked_example", tmp_path / "plan.json").stdout
