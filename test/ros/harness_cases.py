"""Tests that test_harness.py runs in a second pytest. Most of them fail on purpose."""

import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Path
from stranger import Vehicle

SHORT = 0.3  # seconds
SLEEP = "time.sleep(600)"
DEATHS = {
    "0": "sys.exit(0)",
    "1": "raise RuntimeError",
    "2": "sys.exit(2)",
    "SIGKILL": "signal.raise_signal(signal.SIGKILL)",
    "SIGTERM": "signal.raise_signal(signal.SIGTERM)",
}


@pytest.fixture
def start(graph, tmp_path):
    """Start some lines of Python in place of a node."""

    def start_script(*lines):
        script = tmp_path / "script.py"
        script.write_text("\n".join(["import signal, sys, time", *lines]))
        return graph.start(script)

    return start_script


def test_no_message_comes(graph):
    with graph.deadline(SHORT):
        Vehicle(graph).path()


def test_no_service_answers(graph):
    with graph.deadline(SHORT):
        graph.trigger("nobody/replan")


def test_a_wrong_value(graph):
    assert graph.processes


def test_a_crash():
    raise TimeoutError("this is not the harness's time-out")


def test_a_wrong_path_comes(graph):
    uav = Vehicle(graph)
    graph.publisher(Path, "uav1/path").publish(Path())
    uav.holds()
    with graph.deadline(SHORT):
        uav.path_where(lambda waypoints: len(waypoints) == 3)


def test_a_wrong_diagnostic_comes(graph):
    reports = graph.publisher(DiagnosticArray, "/diagnostics", 10)
    graph.every(0.02, lambda: reports.publish(DiagnosticArray(status=[DiagnosticStatus(message="holding")])))
    graph.diagnostic("holding")
    with graph.deadline(2.0):
        graph.diagnostic("planning")


@pytest.mark.parametrize("how", DEATHS)
def test_a_node_dies_during_a_wait(graph, start, how):
    start(DEATHS[how])
    graph.receive([])


def test_a_node_dies_after_the_last_wait(start):
    start("sys.exit(0)").process.wait()


def test_a_node_crashes_as_it_ends(graph, start):
    node = start("signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))", "print('ready', flush=True)", SLEEP)
    graph.until(lambda: "ready" in node.output)


def test_a_node_dies_after_a_time_out(graph, start):
    process = start(SLEEP).process
    try:
        with graph.deadline(SHORT):
            graph.receive([])
    finally:
        process.kill()
        process.wait()


def test_a_dead_node_is_stopped(start):
    node = start("sys.exit(0)")
    node.process.wait()
    node.stop()


def test_a_node_is_stopped(graph, start):
    assert start(SLEEP).stop(signal.SIGKILL) == -signal.SIGKILL
    graph.spin(0.05)


def test_an_exit_is_expected(graph, start):
    assert start("sys.exit(2)").wait() == 2
    graph.spin(0.05)


def test_a_node_outlives_the_test(graph, start):
    node = start(SLEEP)
    graph.spin(0.05)
    assert node.alive
