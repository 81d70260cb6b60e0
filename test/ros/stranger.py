"""A third party's side of planner_node. It uses none of the package's conversions, so it can catch their faults."""

import array
import itertools
import math
import time

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from harness import KEEP_ALL_LATCHED
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import qos_profile_sensor_data

HORIZON = 8


def belief(peak=(8, 2), size=(12, 7), resolution=10.0, origin=(0.0, 0.0), yaw=0.0, started=0):
    """All the mass in one cell, with no stamp."""
    message = OccupancyGrid()
    message.header.frame_id = "map"
    message.info.width, message.info.height = size
    message.info.resolution = resolution
    message.info.map_load_time.sec = started
    message.info.origin.position.x, message.info.origin.position.y = origin
    message.info.origin.orientation.z, message.info.origin.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    cells = np.full(size[0] * size[1], -1, dtype=np.int8)
    cells[peak[1] * size[0] + peak[0]] = 100
    message.data = array.array("b", cells.tobytes())
    return message


def find(stamp=0):
    message = PointStamped()
    message.header.stamp.sec = stamp
    return message


def points(path):
    return [(round(pose.pose.position.x, 3), round(pose.pose.position.y, 3)) for pose in path.poses]


def is_flyable(path, resolution=10.0):
    legs = [max(abs(a[0] - b[0]), abs(a[1] - b[1])) for a, b in itertools.pairwise(points(path))]
    return legs == [resolution] * HORIZON


def values(status):
    return {pair.key: pair.value for pair in status.values}


class Vehicle:
    """Publishes `position` best effort and unstamped, or nothing while it is None."""

    def __init__(self, graph, name="uav1", position=(25.0, 25.0), frame_id="map", kind=PoseStamped, period=0.05):
        self.position, self.frame_id = position, frame_id
        self.paths = graph.record(Path, f"{name}/path")
        self._graph, self._kind = graph, kind
        self._publisher = graph.publisher(kind, f"{name}/pose", qos_profile_sensor_data)
        self._heard_since = math.inf
        graph.every(period, self._publish)

    def _publish(self):
        if self.position:
            message = self._kind()
            message.header.frame_id = self.frame_id
            pose = message.pose.pose if self._kind is Odometry else message.pose
            pose.position.x, pose.position.y = self.position
            self._publisher.publish(message)
            if self._publisher.get_subscription_count():
                self._heard_since = min(self._heard_since, time.monotonic())

    def path_where(self, condition):
        self._graph.receive(self.paths)
        if self._heard_since < math.inf:  # A planner forgets a first pose or two if the UAV then jumps, as ours do.
            self._graph.spin(self._heard_since + 0.3 - time.monotonic())
        return self._graph.until(lambda: condition(points(self.paths[-1])) and self.paths[-1])

    def path(self):
        return self.path_where(bool)

    def holds(self):
        return self.path_where(lambda waypoints: not waypoints)


def start_search(graph, first=None, qos=KEEP_ALL_LATCHED, program="planner_node", **parameters):
    """Publish a belief once, and then start the planner. Returns its process and the belief's publisher."""
    beliefs = graph.publisher(OccupancyGrid, "belief", qos)
    beliefs.publish(first or belief())
    defaults = {"uavs": ["uav1"], "horizon": HORIZON, "planning_time": 0.1, "step_time": 100.0, "threads": 1}
    return graph.start(program, **{**defaults, **parameters}), beliefs
