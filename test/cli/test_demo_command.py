"""`mts-aco demo` where it needs no ROS. test/ros/tools/test_demo_processes.py has the rest."""

import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main


def test_without_ros_it_says_so_and_runs_in_one_process():
    without_ros = "import sys; sys.modules['rclpy'] = None; from mts_aco_planner.cli import main; main()"
    command = [sys.executable, "-c", without_ros, "demo", "--speed", "400"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    assert "ROS 2 is not available" in done.stderr
    assert done.stdout.startswith("Target found by uav")


def test_a_search_that_gives_up_is_still_saved(tmp_path):
    result = CliRunner().invoke(main, ["demo", "--no-ros", "--max-steps", "1", "--animation", str(tmp_path / "a.gif")])
    assert result.exit_code == 1
    assert "Gave up after 1 step (4 s of flight)" in result.output
    assert (tmp_path / "a.gif").read_bytes().startswith(b"GIF")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gyer"], "did you mean"),
        (["--solver", "aco"], "--solver"),
        (["--speed", "0"], "--speed"),
        (["--speed", "nan"], "--speed"),
        (["--seed", "-1"], "--seed"),
        (["--mavlink", "--no-ros"], "--mavlink"),
        (["--mavlink", "--speed", "50"], "--speed"),
        (["--px4", "no_such_folder"], "--px4: no_such_folder is no build of PX4"),
        (["--px4", "no_such_folder", "--mavlink"], "leave one out"),
        (["--px4", "no_such_folder", "--speed", "5"], "real time"),
        (["park", "--animation", "search.gif"], "mts-aco plan park --plot"),
        (["--max-steps", "0"], "--max-steps"),
        (["--animation", "search.mp4"], ".gif"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(arguments, words):
    result = CliRunner().invoke(main, ["demo", *arguments])
    assert result.exit_code == 2
    assert words in result.output
    assert "Started" not in result.output


def test_a_timed_scenario_is_flown_to_a_find_in_one_process():
    result = CliRunner().invoke(main, ["demo", "park", "--no-ros", "--solver", "lawnmower", "--speed", "1e6"])
    assert result.exit_code == 0, result.output
    assert re.search(r"Target found by uav\d in cell .*, after \d+ s of flight\.", result.output)
