"""A node in the test's own process. It runs parts of our nodes over real DDS, without the cost of starting one."""

import contextlib

import rclpy
from rclpy.parameter import Parameter

from mts_aco_planner.ros.common.diagnostics import Diagnostics


@contextlib.contextmanager
def local_node(graph, name="local", namespace="", **parameters):
    """It spins whenever `graph` does."""
    overrides = [Parameter(key, value=value) for key, value in parameters.items()]
    node = rclpy.create_node(name, context=graph.node.context, namespace=namespace, parameter_overrides=overrides)
    graph.node.executor.add_node(node)
    try:
        yield node
    finally:
        graph.node.executor.remove_node(node)
        node.destroy_node()


def diagnostics_of(node):
    return Diagnostics(node, lambda: ("running", {}))


def matched(graph, publisher, subscriptions):
    """Wait until `publisher` has found this many subscriptions, and return it."""
    graph.until(lambda: publisher.get_subscription_count() >= subscriptions)
    return publisher
