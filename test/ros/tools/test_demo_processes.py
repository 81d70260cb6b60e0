"""`mts-aco demo` as a user runs it, with real nodes."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from harness import CHECKOUT, PATIENCE
from PIL import Image

from mts_aco_planner.ros.bringup.node_specs import planner
from mts_aco_planner.ros.bringup.processes import NodeError, NodeProcess, private_network
from mts_aco_planner.ros.tools.demo_nodes import DiagnosticsMonitor


class Demo:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "mts_aco_planner", "demo", *map(str, arguments)]
        self.process = subprocess.Popen(
            command, cwd=CHECKOUT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.planner, self.simulator = map(int, re.findall(r"pid (\d+)", self.line("Started")))

    def line(self, words):
        return next(line for line in self.process.stderr if words in line)

    def finish(self):
        out, err = self.process.communicate(timeout=PATIENCE)
        assert "Traceback" not in err
        assert eventually(lambda: not is_running(self.planner) and not is_running(self.simulator))
        return self.process.returncode, out, err


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True, check=False).stdout
    return state.strip()[:1] not in ("", "Z")


def eventually(condition):
    end = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < end:
        time.sleep(0.05)
    return condition()


@pytest.fixture
def start():
    demos = []
    yield lambda *arguments: demos.append(Demo(*arguments)) or demos[-1]
    for demo in demos:
        demo.process.kill()
        demo.process.wait()


def test_the_default_demo_finds_the_target_and_saves_every_step(start, tmp_path):
    demo = start("--animation", tmp_path / "search.gif")
    assert is_running(demo.planner)
    assert is_running(demo.simulator)
    code, out, err = demo.finish()

    assert code == 0, err
    report = r"Target found by uav\d in cell \[(\d+), (\d+)\], x = ([\d.]+) m, y = ([\d.]+) m, after (\d+) steps? .*\n"
    x, y, east, north, steps = map(float, re.fullmatch(report, out).groups())
    assert (east, north) == (20 * x + 10, 20 * y + 10)
    with Image.open(tmp_path / "search.gif") as gif:
        assert gif.n_frames == steps + 1 or steps >= 120


def test_a_timed_scenario_is_searched_in_seconds(start):
    code, out, err = start("park", "--solver", "lawnmower", "--speed", 20, "--max-steps", 12).finish()
    assert (code, out[:31]) == (1, "Gave up after 12 s of flight, w"), err
    assert int(re.search(r"with (\d+)% searched", out)[1]) > 0


def test_the_user_is_told_once_of_each_late_uav_and_at_the_end_of_the_worst(graph):
    lines = []
    monitor = DiagnosticsMonitor(graph.node, lines.append, notice_after=0)
    reports = graph.publisher(DiagnosticArray, "/diagnostics")
    graph.until(lambda: reports.get_subscription_count() == 2)
    texts = [("simulator_node", f"uav1 is {seconds} s late") for seconds in (3, 9, 4)]
    reports.publish(DiagnosticArray(status=[DiagnosticStatus(name=name, message=text) for name, text in texts]))
    graph.receive(lines)
    monitor.say_lateness()
    assert lines == [
        "Note: uav1 is 3 s behind its plan.",
        "Note: the search took longer than planned. Late were: uav1 by up to 9 s.",
    ]


def test_it_says_so_when_it_gives_up(start):
    code, out, _ = start("--max-steps", 2).finish()
    assert code == 1
    assert out.startswith("Gave up after 2 steps")


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_no_node_outlives_it(start, how, status):
    if how == signal.SIGKILL and sys.platform != "linux":
        pytest.skip("only Linux ends a child with its parent")
    demo = start("--speed", 1)
    demo.line("Waiting for the first plan")
    demo.process.send_signal(how)
    assert demo.finish()[0] == status


def test_it_names_a_node_that_dies_and_ends_the_other(start):
    demo = start("--speed", 1)
    os.kill(demo.planner, signal.SIGKILL)
    code, _, err = demo.finish()
    assert code == 1
    assert "planner_node was ended by signal 9" in err


def test_a_dead_nodes_last_words_are_passed_on(tmp_path):
    last_words = pytest.raises(NodeError, match=r"(?s)exited with code 2.*planning_time must be above 0")
    with private_network(tmp_path), NodeProcess(planner(planning_time=-1), tmp_path) as node, last_words:
        eventually(node.check)


def test_each_demo_has_its_own_domain_on_loopback(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "215")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    with private_network(tmp_path) as first:
        assert (os.environ["ROS_DOMAIN_ID"], os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"]) == (str(first), "LOCALHOST")
        assert "ROS_STATIC_PEERS" not in os.environ
        del os.environ["ROS_DOMAIN_ID"]
        with private_network(tmp_path) as second:
            assert 215 != first != second
    assert os.environ["ROS_DOMAIN_ID"] == "215"
