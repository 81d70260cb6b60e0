"""`ros2 launch` of a real flight that cannot work. The fleet's only vehicle is a loopback port that the test holds."""

import os
import signal
import socket
import subprocess

import pytest

pytest.importorskip("launch_testing", reason="launch_testing comes only with a full ROS 2 installation")
pytest.importorskip("mavsdk.plugins.mavlink_direct", reason="the `px4` extra is not installed")

import launched  # noqa: F401 (it skips these tests where the package is not built)
from harness import Graph, NodeProcess


@pytest.fixture
def graph(tmp_path):
    with Graph(tmp_path) as own:
        yield own


@pytest.fixture
def launch(graph, tmp_path):
    runs = []

    def start(*arguments, **environment):
        command = ["ros2", "launch", "mts_aco_planner", "fleet.launch.py", "vehicles:=mavlink", "scenario:=a"]
        environment = {**graph.environment, "ROS_HOME": str(tmp_path), **environment}
        runs.append(NodeProcess([*command, f"fleet:={fleet}", *arguments], environment, tmp_path / "launch.log"))
        return runs[-1]

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as vehicle:
        vehicle.bind(("127.0.0.1", 0))
        fleet = tmp_path / "fleet.yaml"
        fleet.write_text(
            "format: 1\nanchor: {latitude: 10, longitude: 20}\n"
            f"vehicles: [{{name: uav1, url: 'udpout://127.0.0.1:{vehicle.getsockname()[1]}', system_id: 4}}]"
        )
        yield start
    for run in runs:
        run.process.send_signal(signal.SIGINT)
        run.wait()


def test_without_mavsdk_no_node_starts(launch, tmp_path):
    (tmp_path / "mavsdk.py").write_text("raise ImportError('not installed')")
    run = launch(PYTHONPATH=os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]]))
    assert run.wait() == 1
    assert run.output.count("pip install 'mts_aco_planner[px4]'") == 1
    assert "process started" not in run.output


def test_a_bad_parameter_ends_the_launch(launch):
    run = launch("planning_time:=-1")
    assert run.wait() == 1
    assert run.output.count("planning_time must be above 0") == 1
    assert "planner_node refuses to start" in run.output


def test_a_node_that_refuses_a_restart_stays_ended_while_the_others_go_on(launch, graph, tmp_path):
    checkpoint = tmp_path / "search.npz"
    run = launch(f"checkpoint:={checkpoint}", "solver:=lawnmower")
    graph.until(lambda: any(status.name == "belief_node" for status in graph.statuses))
    found = subprocess.run(["pgrep", "-P", str(run.process.pid), "belief_node"], capture_output=True, check=True)
    os.kill(int(found.stdout), signal.SIGKILL)
    checkpoint.unlink(missing_ok=True)
    checkpoint.mkdir()

    graph.until(lambda: "belief_node refuses to start" in run.output)
    graph.spin(4)

    assert run.alive
    assert run.output.count("process started") == 4
