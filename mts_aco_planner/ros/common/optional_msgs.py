"""The one module that knows whether mts_aco_msgs is built. Without it, the standard topics do the whole job."""

from __future__ import annotations

import array
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from std_msgs.msg import Header

from .conversions import StampedBelief, read_belief, to_occupancy_grid
from .diagnostics import Diagnostics
from .qos import LATCHED, AnyQosSubscription, create_publisher

if TYPE_CHECKING:
    from ...solvers import Result

try:
    from mts_aco_msgs.msg import BeliefMap, SearchPlan
except ImportError:
    AVAILABLE = False
else:
    AVAILABLE = True

MAP_TYPES = [OccupancyGrid, BeliefMap] if AVAILABLE else [OccupancyGrid]


class BeliefPublisher:
    """Publishes `belief`, and `belief_map` too if mts_aco_msgs is built."""

    def __init__(self, node: Node) -> None:
        self._coarse = create_publisher(node, OccupancyGrid, "belief", LATCHED)
        self._exact = create_publisher(node, BeliefMap, "belief_map", LATCHED) if AVAILABLE else None

    def publish(self, belief: StampedBelief) -> None:
        coarse = to_occupancy_grid(belief)
        if self._exact:
            cells = array.array("f", belief.weights.astype(np.float32).tobytes())
            self._exact.publish(BeliefMap(header=coarse.header, info=coarse.info, data=cells))
        self._coarse.publish(coarse)


class BeliefSubscription:
    """Subscribes to `belief` and `belief_map`, and prefers the second where both carry one map."""

    def __init__(self, node: Node, diagnostics: Diagnostics, callback: Callable[[StampedBelief], None]) -> None:
        self._callback = callback
        self._exact: StampedBelief | None = None
        catch_bad_input = diagnostics.catch_bad_input
        if AVAILABLE:
            AnyQosSubscription(node, BeliefMap, "belief_map", catch_bad_input("belief_map", self._on_exact))
        AnyQosSubscription(node, OccupancyGrid, "belief", catch_bad_input("belief", self._on_coarse))

    def _on_exact(self, message: Any) -> None:
        belief = read_belief(message)
        self._callback(belief)
        self._exact = belief

    def _on_coarse(self, message: OccupancyGrid) -> None:
        belief = read_belief(message)
        if self._exact is None or not _is_rounded_copy(belief, self._exact):
            self._callback(belief)
            self._exact = None


def _is_rounded_copy(coarse: StampedBelief, exact: StampedBelief) -> bool:
    if (coarse.grid, coarse.frame_id, coarse.started) != (exact.grid, exact.frame_id, exact.started):
        return False
    if coarse.stamp and coarse.stamp == exact.stamp:
        return True
    rescaled = exact.weights / exact.weights.max() * float(coarse.weights.max())
    return bool(np.abs(rescaled - coarse.weights).max() <= 1)


class SearchPlanPublisher:
    """Publishes `plan` if mts_aco_msgs is built."""

    def __init__(self, node: Node) -> None:
        self._publisher = create_publisher(node, SearchPlan, "plan", LATCHED) if AVAILABLE else None

    def publish(self, header: Header, paths: Mapping[str, Path], result: Result | None = None) -> None:
        """Without a result, the plan is a hold."""
        if self._publisher is None:
            return
        plan = SearchPlan(header=header, uavs=list(paths), paths=list(paths.values()))
        if result:
            plan.expected_time = float(result.expected_time)
            plan.detection_probability = float(result.detection_probability)
            plan.lower_bound = float(result.lower_bound)
            plan.gap = float(result.gap)
            plan.optimal = bool(result.optimal)
            plan.solver = result.solver
            plan.iterations = int(result.iterations)
            plan.evaluations = int(result.evaluations)
            plan.seconds = float(result.seconds)
        self._publisher.publish(plan)
