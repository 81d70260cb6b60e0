"""planner_node as a real process: how soon paths follow a belief, and whether its memory grows. Linux only.

python benchmarks/nodes.py [delay | memory] [--timed] [--beliefs K] [--replans K] [--planning-time S]

With --timed, the node plans routes of 20 minutes for a target that drifts. It exits 1 if a figure misses its limit.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from common import machine, table
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from mts_aco_planner.model import Grid
from mts_aco_planner.model.flight.tracking import Reference
from mts_aco_planner.ros.bringup import node_specs
from mts_aco_planner.ros.bringup.processes import NodeProcess, private_network
from mts_aco_planner.ros.common.conversions import (
    StampedBelief,
    read_position,
    to_occupancy_grid,
    to_pose,
    to_seconds,
    to_stamp,
)
from mts_aco_planner.ros.common.qos import BEST_EFFORT, LATCHED

RESOLUTION = 10.0
POSE_RATE = 50
ALLOWANCE = 0.25  # seconds beyond the planning time
GROWTH = 0.05
ROUNDING = 1e-5  # seconds, of a stamp
PLAN_TIMEOUT = 120.0  # seconds for a plan; the first may have to compile
WARM_BELIEFS = 3
WARM_REPLANS = 200
ALTITUDE = 30.0
STEER_RATE = 10  # times a second that a UAV on a route moves on

TIMED_SCENARIO = """
format: 1
grid: {resolution: 10.0}
belief: {point: [0, 0], spread: 100}
motion: {drift: {speed: 0.6, direction: 80, spread: 250}}
duration: 1200
aircraft: {speed: 10.0}
sensor: {radius: 35.0, detection_probability: 0.9}
uavs: [{name: uav0, position: [0, 0]}]
"""


class Report(NamedTuple):
    stamp: float
    belief_stamp: float
    solver_seconds: float


class SimulatedFleet:
    """UAVs on a lattice over the map, which fly their paths, and a belief that their looks wear down."""

    def __init__(self, side: int, rows: int) -> None:
        self.grid = Grid(side, side, RESOLUTION)
        self.node = rclpy.create_node("fleet")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        lattice = [(2 * row + 1) * side // (2 * rows) for row in range(rows)]
        places = [self.grid.centre((x, y)) for x in lattice for y in lattice]
        self.places = {f"uav{n}": place for n, place in enumerate(places)}
        self.paths: dict[str, list[tuple[float, bytes]]] = {name: [] for name in self.places}  # with when each came
        self.reports: list[Report] = []
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100)
        self._poses = {name: self._pose(name) for name in self.places}
        self._publishers = {
            name: self.node.create_publisher(PoseStamped, f"{name}/pose", BEST_EFFORT) for name in self.places
        }
        for name in self.places:
            self.node.create_subscription(PathMessage, f"{name}/path", partial(self._on_path, name), LATCHED, raw=True)
        self._beliefs = self.node.create_publisher(OccupancyGrid, "belief", LATCHED)
        self._random = np.random.default_rng(0)
        self._prior = _hills(side, self._random)
        self._message = to_occupancy_grid(StampedBelief(self.grid, self._prior, "map"))
        self._cells = np.frombuffer(self._message.data, dtype=np.int8).reshape(self.grid.shape)
        self.node.create_timer(1 / POSE_RATE, self._publish_poses)

    def fly(self) -> None:
        """Take each UAV one waypoint along its last path."""
        for name, paths in self.paths.items():
            serialized = paths[-1][1]
            path = [
                (pose.pose.position.x, pose.pose.position.y)
                for pose in deserialize_message(serialized, PathMessage).poses
            ]
            if self.places[name] in path[:-1]:
                self.places[name] = path[path.index(self.places[name]) + 1]
                self._poses[name] = self._pose(name)

    def publish_belief(self) -> float:
        """Clear the UAVs' cells and change as many others, so that there is always mass left. Returns the time."""
        for place in self.places.values():
            self._cells[self.grid.cell_at(*place)[::-1]] = 0
            self._cells[tuple(self._random.integers(self.grid.width, size=2))] = self._random.integers(1, 99)
        sent = time.time()
        self._message.header.stamp = to_stamp(sent)
        self._beliefs.publish(self._message)
        return sent

    def answered(self, sent: float) -> bool:
        has_paths = all(paths and paths[-1][0] > sent for paths in self.paths.values())
        return has_paths and bool(self.reports) and self.reports[-1].belief_stamp >= sent - ROUNDING

    def delay(self, sent: float) -> float:
        """Until every UAV had a path that was planned for this belief or a later one, as the next report tells."""
        report = next(report for report in self.reports if report.belief_stamp >= sent - ROUNDING)
        arrivals = (
            max(came for came, path in paths if sent < came < report.stamp + 1 and _stamp(path) <= report.stamp)
            for paths in self.paths.values()
        )
        return max(arrivals) - sent

    def spin_until(self, condition: Callable[[], bool], planner: NodeProcess) -> None:
        end = time.monotonic() + PLAN_TIMEOUT
        while not condition():
            planner.check()
            if time.monotonic() > end:
                sys.exit("the planner sends no paths")
            self.executor.spin_once(timeout_sec=0.005)

    def _pose(self, name: str) -> bytes:
        pose = PoseStamped(header=Header(frame_id="map"), pose=to_pose((*self.places[name], ALTITUDE)))
        return serialize_message(pose)

    def _publish_poses(self) -> None:
        for name, publisher in self._publishers.items():
            publisher.publish(self._poses[name])

    def _on_path(self, name: str, serialized: bytes) -> None:
        self.paths[name].append((time.time(), serialized))

    def _on_report(self, message: DiagnosticArray) -> None:
        values = {pair.key: pair.value for pair in message.status[0].values}
        stamp = to_seconds(message.header.stamp)
        solver_seconds = float(values.get("seconds", 0))
        self.reports.append(Report(stamp, float(values["belief_stamp"]), solver_seconds))


class TimedFleet(SimulatedFleet):
    """Its UAVs fly their routes on time, as a vehicle's node does."""

    def __init__(self, side: int, rows: int) -> None:
        super().__init__(side, rows)
        self._references = {name: Reference((*place, ALTITUDE), time.time()) for name, place in self.places.items()}
        self.node.create_timer(1 / STEER_RATE, self._move)

    def fly(self) -> None:
        for name, paths in self.paths.items():
            poses = deserialize_message(paths[-1][1], PathMessage).poses[:8]  # A new path comes long before these end.
            waypoints = [(read_position(pose), to_seconds(pose.header.stamp)) for pose in poses]
            self._references[name].follow(waypoints, time.time())

    def _move(self) -> None:
        for name, reference in self._references.items():
            self.places[name] = reference.at(time.time()).position[:2]
            self._poses[name] = self._pose(name)


def _stamp(path: bytes) -> float:
    return to_seconds(deserialize_message(path, PathMessage).header.stamp)


def _hills(side: int, random: np.random.Generator) -> np.ndarray:
    y, x = np.indices((side, side)) / side
    hills = sum(np.exp(-((x - east) ** 2 + (y - north) ** 2) / 0.02) for east, north in random.random((8, 2)))
    return hills * random.uniform(0.5, 1, (side, side))


@contextmanager
def flight(
    side: int, rows: int, planning_time: float, timed: bool, **parameters: float
) -> Iterator[tuple[SimulatedFleet, NodeProcess]]:
    """A fleet and its planner, once the first paths have come."""
    with ExitStack() as stack:
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(private_network(logs))
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        fleet = TimedFleet(side, rows) if timed else SimulatedFleet(side, rows)
        stack.callback(fleet.node.destroy_node)
        settings: dict[str, Any] = {"uavs": list(fleet.places), "planning_time": planning_time, **parameters}
        if timed:
            (logs / "drift.yaml").write_text(TIMED_SCENARIO)
            settings["scenario"] = str(logs / "drift.yaml")
        else:
            settings["step_time"] = 1.0
        planner = stack.enter_context(NodeProcess(node_specs.planner(**settings), logs))
        fleet.spin_until(partial(fleet.answered, fleet.publish_belief()), planner)
        yield fleet, planner


def delay(options: argparse.Namespace) -> bool:
    """16 UAVs over 1000 x 1000 cells, and a new belief every second, whether or not the last has been answered."""
    with flight(1000, 4, options.planning_time, options.timed) as (fleet, planner):
        began = time.monotonic()
        sent = []
        sizes = []
        for second in range(WARM_BELIEFS + options.beliefs):
            fleet.spin_until(lambda due=began + second: time.monotonic() >= due, planner)
            sent.append(fleet.publish_belief())
            fleet.fly()
            sizes.append(resident_megabytes(planner.pid))
        fleet.spin_until(partial(fleet.answered, sent[-1]), planner)
    delays = [fleet.delay(moment) for moment in sent[WARM_BELIEFS:]]
    solving = np.median([report.solver_seconds for report in fleet.reports if report.stamp > sent[WARM_BELIEFS]])
    median, tail, worst = np.percentile(delays, [50, 99, 100])
    limit = options.planning_time + ALLOWANCE
    header = ["Beliefs", "Planning time", "Solver's median", "Median", "99th percentile", "Worst", "Limit"]
    row = [len(delays), *(f"{1000 * s:.0f}" for s in (options.planning_time, solving, median, tail, worst, limit))]
    table("From a belief to all its paths, in ms", header, [row])
    quarters = [f"{np.median(quarter):.0f}" for quarter in np.array_split(sizes, 4)]
    table("The planner's median memory in each quarter of that run, in MB", ["1", "2", "3", "4"], [quarters])
    return bool(tail <= limit)


def memory(options: argparse.Namespace) -> bool:
    """4 UAVs over 60 x 60 cells, and a new belief as soon as the last has been answered."""
    shorter = {"duration": 60.0} if options.timed else {}
    with flight(60, 2, 0.02, options.timed, **shorter) as (fleet, planner):
        sizes = []
        for replans in (WARM_REPLANS, options.replans):
            for _ in range(replans):
                fleet.fly()
                fleet.spin_until(partial(fleet.answered, fleet.publish_belief()), planner)
            sizes.append(resident_megabytes(planner.pid))
    growth = sizes[1] / sizes[0] - 1
    header = ["Replans", f"After {WARM_REPLANS} to warm up", "At the end", "Growth", "Limit"]
    row = [options.replans, *(f"{size:.1f} MB" for size in sizes), f"{growth:.2%}", f"{GROWTH:.0%}"]
    table("The planner's resident memory", header, [row])
    return growth < GROWTH


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]) * 1024 / 1e6


def main() -> None:
    parts = {part.__name__: part for part in (delay, memory)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=list(parts), help="default: both")
    parser.add_argument("--timed", action="store_true", help="plan in seconds, for a moving target")
    parser.add_argument("--beliefs", type=int, default=200, help="samples of the delay, one a second")
    parser.add_argument("--replans", type=int, default=2000, help="over which memory is watched")
    parser.add_argument("--planning-time", type=float, default=1.0, help="for the delay, in seconds")
    options = parser.parse_args()
    print(machine())
    met = [part(options) for name, part in parts.items() if options.part in (None, name)]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
