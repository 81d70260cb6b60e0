import json
import os
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner
from command_line import assert_refused, interrupted_on_a_terminal, run

from mts_aco_planner.cli import main

INTERRUPTED_COMPILER = """
import os, signal
from mts_aco_planner.cli import main
from mts_aco_planner.replanning import replanner

def swallow_ctrl_c(solver):
    try:
        os.kill(os.getpid(), signal.SIGINT)
    except KeyboardInterrupt:
        pass

replanner.prepare = swallow_ctrl_c
main()
"""


def test_the_outcome_is_alone_on_stdout(tmp_path):
    done = run("simulate", "worked_example", "--runs", 500, "--iterations", 2, "--json", "--plot", tmp_path / "a.png")
    outcome = json.loads(done.stdout)
    assert [outcome[key] for key in ("format", "runs", "found", "cut_off", "max_steps")] == [1, 500, 500, 0, None]
    low, high = outcome["mean_steps_interval"]
    assert low < outcome["mean_steps"] < high
    assert sum(1 - share for share in outcome["curve"]["share"]) == pytest.approx(outcome["mean_steps"])
    assert "500 of 500 runs" in done.stderr
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_summary_says_when_runs_were_cut_off():
    summary = CliRunner().invoke(main, ["simulate", "a", "--iterations", "1", "--max-steps", "6"]).output
    for words in ("more than", "unknown: half or more were cut off", "runs at step 6"):
        assert words in summary


def test_one_run_has_no_interval():
    summary = CliRunner().invoke(main, ["simulate", "worked_example", "--iterations", "1", "--runs", "1"]).output
    assert "none for one run" in summary
    assert "Cut off" not in summary


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--time", "nan"], "--time: "),
        (["--solver", "autp"], "did you mean auto"),
        (["--runs", "2", "--searches", "3"], "--searches: "),
        (["--time", "600", "--plot", "curve.doc"], "end it in one of .png"),
    ],
)
def test_a_bad_option_exits_2_with_one_message(arguments, words):
    assert_refused(run("simulate", "a", *arguments), words)


def test_ctrl_c_gives_the_outcome_so_far():
    arguments = "simulate", "valley", "--replan-every", "1", "--json"
    outcome = json.loads(interrupted_on_a_terminal(*arguments, after=b"runs", answer=b"outcome so far"))
    assert outcome["cut_off"] > 0


@pytest.mark.parametrize("arguments", [["demo", "--no-ros"], ["simulate", "a"]])
def test_ctrl_c_while_compiling_ends_at_once_and_leaves_the_cursor_shown(arguments):
    command = [sys.executable, "-c", INTERRUPTED_COMPILER, *arguments, "--max-steps", "1"]
    terminal = {**os.environ, "TERM": "xterm", "FORCE_COLOR": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=terminal, timeout=300, check=False)
    assert done.returncode == -signal.SIGINT
    assert "Traceback" not in done.stderr
    assert "\x1b[?25l" not in done.stderr


def test_simulate_and_demo_end_and_say_why_when_the_fleet_is_out_of_range(tmp_path):
    (tmp_path / "far.csv").write_text("0,0,0,0,0,0,0,1\n")
    scenario = tmp_path / "far.yaml"
    scenario.write_text("belief: {file: far.csv}\nhorizon: 4\nuavs: [{name: a, cell: [0, 0], range: 3}]\n")
    simulated = CliRunner().invoke(main, ["simulate", str(scenario), "--iterations", "1"])
    shown = CliRunner().invoke(main, ["demo", str(scenario), "--no-ros"])
    assert (simulated.exit_code, shown.exit_code) == (0, 1)
    assert "the fleet is out of range" in simulated.output
    assert "the fleet is out of range" in shown.output


def test_a_timed_scenario_gives_seconds_beside_the_promise(tmp_path):
    options = "--solver", "lawnmower", "--iterations", "1", "--runs", "4000", "--searches", "2"
    done = CliRunner().invoke(main, ["simulate", "trails", *options, "--json", "--plot", str(tmp_path / "a.png")])
    outcome = json.loads(done.stdout)
    low, high = outcome["mean_seconds_interval"]
    assert low < outcome["mean_seconds"] < high <= outcome["duration"] == 480
    assert outcome["mean_seconds"] == pytest.approx(outcome["expected_seconds"], rel=0.035)
    assert outcome["share_found"] == pytest.approx(outcome["detection_probability"], abs=0.03)
    assert sum(1 - share for share in outcome["curve"]["share"][1:]) == pytest.approx(outcome["mean_seconds"], abs=1)
    assert not [key for key in outcome if "step" in key]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")

    summary = CliRunner().invoke(main, ["simulate", "trails", *options]).stdout
    assert f"({outcome['mean_seconds']:.1f} s); the plans promise {outcome['expected_seconds'] / 60:.1f} min" in summary
    assert "step" not in summary


@pytest.mark.parametrize("option", ["--replan-every", "--max-steps"])
def test_an_option_in_steps_is_refused_for_a_timed_scenario(option):
    done = CliRunner().invoke(main, ["simulate", "trails", option, "5"])
    assert done.exit_code == 2
    assert done.output.startswith(f"Error: {option}: trails has a duration")
