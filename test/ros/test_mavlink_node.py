"""The real node and the real MAVSDK against a stand-in, over UDP on loopback. test/vehicle has the finer cases."""

import math
import re
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from harness import CHECKOUT, PATIENCE
from nav_msgs.msg import OccupancyGrid, Path
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Anchor
from mts_aco_planner.model.earth import to_earth
from mts_aco_planner.ros.common.conversions import read_position, read_raster, read_yaw, to_path, to_stamp
from mts_aco_planner.ros.mavlink_node import MavlinkSettings
from mts_aco_planner.vehicle.px4 import CommandId, Mode, Place
from mts_aco_planner.vehicle.stand_in.server import StandIn

ANCHOR, START, SPEED = (-33.9, 151.2), (130.0, -40.0), 4.0


class Field:
    """One stand-in whose home is 7 m above the anchor's ground, its node, and a clock that runs at SPEED."""

    def __init__(self, graph, stand_in, port):
        self.graph, self.stand_in, self.body, self.now, self.replans = graph, stand_in, stand_in.airframe, 1000.0, 0
        self._clock, self._paths = graph.publisher(Clock, "/clock", 1), graph.publisher(Path, "scout/path")
        self.poses = graph.record(PoseStamped, "scout/pose", 100)
        self.batteries = graph.record(BatteryState, "scout/battery", 10)
        self.statuses = graph.record(String, "scout/status")
        self.masks = graph.record(OccupancyGrid, "scout/airspace")
        graph.node.create_service(Trigger, "planner_node/replan", self._on_replan)
        graph.every(0.04, self._tick)
        link = {"url": f"udpin://127.0.0.1:{port}", "system_id": 7, "link_timeout": 3, "max_lateness": 300}
        self.node = graph.start(
            "mavlink_node",
            uav="scout",
            anchor=[*ANCHOR, 50.0],
            altitude=20,
            altitude_offset=5,
            use_sim_time=True,
            **link,
        )

    @property
    def here(self):
        return np.add(self.body.position, (*START, 7.0))

    @property
    def commands(self):
        """The commands and the setpoints that the vehicle has heard. Requests for a message move nothing."""
        moving = [message for message in self.stand_in.received if message.name.startswith(("COMMAND", "SET_"))]
        return [message for message in moving if message.fields.get("command") != CommandId.REQUEST_MESSAGE]

    def send(self, *points):
        dues = [self.now + 4.0 * step for step in range(len(points))]
        self._paths.publish(to_path([(x, y, 20.0) for x, y in points], "map", dues))

    def reach(self, x, y):
        self.graph.until(lambda: math.dist(self.here, (x, y, 25)) < 1.5)

    def stop_node(self):
        """The stand-in must go on answering while the node ends."""
        with ThreadPoolExecutor() as pool:
            stopping = pool.submit(self.node.stop)
            while not stopping.done():
                self._tick()
                time.sleep(0.04)
        assert stopping.result() == 0

    def await_replan(self):
        seen = self.replans
        self.graph.until(lambda: self.replans > seen)

    def _on_replan(self, _, response):
        self.replans += 1
        return response

    def _tick(self):
        self.now += 0.04 * SPEED
        self._clock.publish(Clock(clock=to_stamp(self.now)))
        self.stand_in.step(0.04 * SPEED)


@pytest.fixture
def field(graph, monkeypatch):
    monkeypatch.setattr(
        "mts_aco_planner.vehicle.stand_in.airframe.IDLE_DISARM", math.inf
    )  # too short at SPEED, with loss
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with closing(StandIn(7, Place(*to_earth(Anchor(*ANCHOR), *START), 57.0), port)) as stand_in:
        yield Field(graph, stand_in, port)


def test_one_flight_through_loss_an_outage_and_the_pilot(graph, field):
    field.send(START, (110, -40))
    graph.receive(field.poses)
    graph.receive(field.batteries)
    assert read_position(field.poses[-1]) == pytest.approx((*START, 7), abs=1)
    assert (field.poses[-1].header.frame_id, field.batteries[-1].percentage) == ("map", 1.0)
    assert field.commands == []
    field.body.parameters["GF_MAX_HOR_DIST"] = 600.0

    # A take-off and a path with 30 % of packets lost each way.
    field.stand_in.loss = 0.3
    answer = graph.trigger("scout/takeoff")
    assert answer.success, answer.message
    field.await_replan()
    assert field.here == pytest.approx((*START, 25), abs=1.5)
    field.send(START, (130, -20), (150, -20), *((150, y) for y in range(0, 400, 20)))
    graph.until(lambda: field.poses[-1].pose.position.y > 10)
    assert read_position(field.poses[-1])[::2] == pytest.approx((150, 25), abs=8)  # it swings wide
    assert read_yaw(field.poses[-1].pose.orientation) == pytest.approx(math.pi / 2, abs=0.6)

    # Six seconds of silence, in which a path and a request come.
    field.stand_in.loss, back_at = 1.0, time.monotonic() + 6
    graph.diagnostic("the link is down")
    heard, obeyed = len(field.poses), len(field.commands)
    assert not graph.trigger("scout/takeoff").success
    graph.spin(back_at - time.monotonic() - 0.3)
    field.send(field.here[:2], (0, 0))
    graph.spin(0.3)
    assert len(field.poses) == heard
    x, y, _ = field.here
    assert y < 70
    field.stand_in.loss = 0.0
    field.await_replan()
    graph.until(lambda: len(field.commands) > obeyed and len(field.poses) > heard)
    assert math.dist(field.here[:2], (x, y)) < 3
    field.send((x, y), (x - 20, y))
    field.reach(x - 20, y)

    field.send((x - 20, y), (2000, y))
    graph.diagnostic("outside radius 1000 m")
    graph.until(lambda: read_raster(field.masks[-1])[0].size[0] < 1300)
    grid, cells = read_raster(field.masks[-1])
    assert [cells[grid.cell_at(START[0] + east, START[1])[::-1]] for east in (580, 598)] == [0, 100]
    field.send((x - 20, y), (800, y))
    graph.diagnostic("GF_MAX_HOR_DIST is 600 m")

    field.body.switch(Mode.POSITION)
    graph.diagnostic("the pilot or a failsafe")
    obeyed = len(field.commands)
    field.send((x - 20, y), (x, y))
    graph.spin(0.5)
    assert (len(field.commands), field.body.mode) == (obeyed, Mode.POSITION)

    for service, mode in [("resume", Mode.OFFBOARD), ("return", Mode.RETURN), ("hold", Mode.HOLD)]:
        assert graph.trigger(f"scout/{service}").success
        assert field.body.mode == mode
    assert field.batteries[-1].percentage < 1
    assert graph.trigger("scout/resume").success
    seen = {status.data for status in field.statuses}
    assert seen == {"landed", "climbing", "searching", "overridden", "returning", "held"}
    field.stop_node()
    assert (field.body.mode, field.body.failsafe) == (Mode.HOLD, False)
    assert "Traceback" not in field.node.output


@pytest.mark.parametrize("name", ["", "_uav1", "uav__1"])
def test_it_refuses_a_name_that_cannot_be_part_of_a_node_name(name):
    with pytest.raises(InputError, match=r"parameter uav: .* cannot name a"):
        MavlinkSettings(uav=name)


def test_it_will_not_start_without_an_anchor(graph):
    node = graph.start("mavlink_node", uav="scout", url="udpin://127.0.0.1:0")
    assert node.wait() == 2
    assert "parameter anchor must be" in node.output


def test_one_command_takes_three_stand_ins_off_and_finds_the_target(tmp_path):
    rows = [["0"] * 9 for _ in range(9)]
    rows[4][6] = rows[4][7] = "1"
    (tmp_path / "belief.csv").write_text("\n".join(map(",".join, rows)))
    (tmp_path / "field.yaml").write_text(
        "format: 1\ngrid: {resolution: 20}\nbelief: {file: belief.csv}\nhorizon: 10\n"
        "uavs: [{name: a, cell: [0, 0]}, {name: b, cell: [1, 4]}, {name: c, cell: [0, 8]}]"
    )
    command = [sys.executable, "-m", "mts_aco_planner", "demo", "--mavlink", str(tmp_path / "field.yaml")]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=2 * PATIENCE, check=False)

    assert done.returncode == 0, done.stderr
    for name in "abc":
        assert re.search(f"{name}/takeoff: (taking off|searching)", done.stderr)
        assert f"mavlink_{name}: following the path" in done.stderr
    found = re.fullmatch(r"Target found by [abc] in cell \[[67], 4\], .*, after (\d+) s of flight\.\n", done.stdout)
    assert int(found[1]) > 80 / 12, done.stdout  # the nearest has that far to go, at that top speed
