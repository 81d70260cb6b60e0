"""Events from any publisher, QoS overrides, and parameter files in a namespace."""

import pytest
from geometry_msgs.msg import PointStamped
from local_node import diagnostics_of, local_node, matched
from rcl_interfaces.srv import GetParameters
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from mts_aco_planner.errors import InputError
from mts_aco_planner.ros.common import qos
from mts_aco_planner.ros.common.arguments import for_any_namespace
from mts_aco_planner.ros.common.conversions import to_point
from mts_aco_planner.ros.common.qos_overrides import check_overrides


def event(x):
    return PointStamped(point=to_point((x, 0, 0)))


@pytest.mark.parametrize("as_on_humble", [False, True])
def test_each_event_arrives_once_from_any_publisher_but_no_old_one(graph, monkeypatch, as_on_humble):
    if as_on_humble:
        monkeypatch.setattr(qos, "HAS_MESSAGE_INFO", False)
    heard = []
    reliable = graph.publisher(PointStamped, "clue")
    reliable.publish(event(9))
    lossy = graph.publisher(PointStamped, "clue", qos.best_effort(10))
    with local_node(graph) as node:
        qos.subscribe_events(node, PointStamped, "clue", lambda message: heard.append(message.point.x), 100)
        for publisher in (matched(graph, reliable, 2), matched(graph, lossy, 1)):
            for x in (1, 1, 2):
                publisher.publish(event(x))
        graph.receive(heard, 6)
        graph.spin(0.2)
    assert sorted(heard) == [1, 1, 1, 1, 2, 2]


def test_overrides_apply_and_a_mismatch_is_reported_while_it_lasts(graph):
    overrides = {
        "qos_overrides./team/out.publisher.reliability": "best_effort",
        "qos_overrides./team/out.publisher.depth": 7,
        "qos_overrides./team/in.subscription.durability": "transient_local",
    }
    with local_node(graph, namespace="team", **overrides) as node:
        diagnostics_of(node)
        offered = qos.create_publisher(node, PointStamped, "out", qos.LATCHED).qos_profile
        assert (offered.reliability, offered.depth) == (ReliabilityPolicy.BEST_EFFORT, 7)
        assert (offered.durability, qos.LATCHED.depth) == (DurabilityPolicy.TRANSIENT_LOCAL, 1)
        for topic in ("in", "plain"):
            qos.AnyQosSubscription(node, PointStamped, topic, print)
        assert all(node.describe_parameter(name).read_only for name in overrides)

        graph.publisher(PointStamped, "team/plain", qos.BEST_EFFORT)
        graph.record(PointStamped, "team/out")
        volatile = graph.publisher(PointStamped, "team/in", qos.RELIABLE)
        graph.diagnostic("incompatible QoS on /team/in: /team/local cannot hear /probe")
        graph.node.destroy_publisher(volatile)
        graph.until(lambda: "/team/in" not in graph.statuses[-1].message)
        assert graph.statuses[-1].message.startswith("incompatible QoS on /team/out: /probe cannot hear /team/local")
        assert not any("/team/plain" in status.message for status in graph.statuses)


def test_a_bad_override_is_refused_with_its_name(graph):
    for policy, value in [("reliability", "fast"), ("durability", 1), ("depth", -1), ("deadline", "soon")]:
        name = f"qos_overrides./later/pose.subscription.{policy}"
        with local_node(graph, **{name: value}) as node, pytest.raises(InputError, match=f"{name} must be"):
            check_overrides(node)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_the_relative_keys_of_a_parameter_file_are_rewritten(tmp_path, encoding):
    text = "/**: {ros__parameters: {a: 1e3}}\n'%sone':\n  ros__parameters: {b: 010}\n%stwo: {ros__parameters: {c: é}}\n"
    (tmp_path / "p.yaml").write_text(text % ("", ""), encoding)
    args = ["--ros-args", "--params-file", str(tmp_path / "p.yaml")]
    assert for_any_namespace(args, tmp_path) == args
    copy = for_any_namespace([*args, "-r", "__ns:=/team"], tmp_path)[2]
    assert (tmp_path / copy).read_text("utf-8-sig") == text % ("/**/", "/**/")


def test_a_node_in_a_namespace_takes_its_section_and_names_what_has_no_effect(graph, tmp_path):
    own, elsewhere = tmp_path / "own.yaml", tmp_path / "elsewhere.yaml"
    own.write_text(
        "belief_node:\n  ros__parameters:\n    uavs: [kite]\n    clue_radius: 7\n    qos_overrides:\n"
        "      /team/kite/pose: {subscription: {reliability: reliable}}\n"
        "      /belief: {publisher: {depth: 3}}\n"
    )
    elsewhere.write_text("/other/belief_node: {ros__parameters: {clue_radius: 9}}")
    files = ["--params-file", str(own), "--params-file", str(elsewhere)]
    node = graph.start("belief_node", "-r", "__ns:=/team", *files)
    request = GetParameters.Request(names=["clue_radius"])
    assert graph.call(GetParameters, "team/belief_node/get_parameters", request).values[0].double_value == 7
    (subscription,) = graph.until(lambda: graph.node.get_subscriptions_info_by_topic("/team/kite/pose"))
    assert subscription.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert "the section /other/belief_node" in node.output
    assert "qos_overrides./belief.publisher.depth has no effect" in node.output
    assert "kite/pose.subscription" not in node.output
