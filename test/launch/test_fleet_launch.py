import os
import signal
import socket
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="launch_testing comes only with a full ROS 2 installation")
pytest.importorskip("mavsdk.plugins.mavlink_direct", reason="the `px4` extra is not installed")

from launch_testing import post_shutdown_test
from launched import launch_with_probe
from nav_msgs.msg import Path as PathMessage

from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Anchor
from mts_aco_planner.vehicle.stand_in.server import StandIn, start_of


@pytest.mark.launch_test
def generate_test_description():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folder = tempfile.TemporaryDirectory()
    fleet = Path(folder.name, "fleet.yaml")
    fleet.write_text(
        "format: 1\nanchor: {latitude: 10, longitude: 20}\n"
        f"vehicles: [{{name: uav1, url: 'udpin://127.0.0.1:{port}', system_id: 4}}]"
    )
    arguments = {"fleet": str(fleet), "scenario": "a", "namespace": "fleet", "planning_time": "0.1"}
    description, context = launch_with_probe("fleet.launch.py", vehicles="mavlink", **arguments)
    return description, {**context, "port": port, "folder": folder}


class TestFleet(unittest.TestCase):
    def test_a_vehicle_is_planned_for_unarmed_and_a_killed_planner_comes_back(self, graph, port, proc_info):
        paths = graph.record(PathMessage, "/fleet/uav1/path")
        with closing(StandIn(4, start_of(load_scenario("a"), "uav1", Anchor(10, 20)), port)) as stand_in:
            timer = graph.every(0.05, lambda: stand_in.step(0.05))
            start = graph.until(lambda: paths and paths[-1].poses)[0].pose.position
            assert (start.x, start.y, start.z) == (210, 210, 30)

            planner = next(each for each in proc_info.processes() if "planner_node" in each.name)
            os.kill(planner.process_details["pid"], signal.SIGKILL)
            graph.spin(1)
            paths.clear()
            graph.until(lambda: paths and paths[-1].poses)
            assert not stand_in.airframe.armed
            timer.cancel()


@post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        assert {process.returncode for process in proc_info} == {0}
