"""`mts-aco demo` where it needs no ROS. test/ros/test_demo_processes.py has the rest."""

import subprocess
import sys

import pytest
from click.testing import CliRunner

from mts_aco_planner import InputError
from mts_aco_planner.cli import main
from mts_aco_planner.ros.bringup import node_specs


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
        (["--max-steps", "0"], "--max-steps"),
        (["--animation", "search.mp4"], ".gif"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(arguments, words):
    result = CliRunner().invoke(main, ["demo", *arguments])
    assert result.exit_code == 2
    assert words in result.output
    assert "Started" not in result.output


@pytest.mark.parametrize("options", [[], ["--no-ros"], ["--mavlink"], ["--animation", "search.gif"]], ids=str)
def test_a_timed_scenario_is_refused_in_every_mode(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["demo", "trails", *options])
    (message,) = result.output.splitlines()
    assert result.exit_code == 2
    assert "trails has a duration" in message
    assert "mts-aco simulate" in message


def test_the_nodes_of_a_launch_are_refused_a_timed_scenario():
    with pytest.raises(InputError, match="trails has a duration, but the nodes plan in steps"):
        node_specs.simulation("trails")
