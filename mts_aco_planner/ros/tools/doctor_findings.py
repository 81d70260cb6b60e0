"""The doctor's reading of a survey: each fault, with its cure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSCompatibility, ReliabilityPolicy, qos_check_compatible

from ...errors import InputError
from ..common.conversions import StampedBelief, read_belief
from ..common.names import POSE_TYPES
from .doctor_survey import Finding, Survey, Topic, namespace_of, node_of
from .doctor_uavs import uav_findings


def findings(survey: Survey) -> Iterator[Finding]:
    if not survey.nodes:
        yield Finding("No ROS node is running.", "Start the fleet, or set ROS_DOMAIN_ID as it is set for the fleet.")
        return
    for check in (_planner, _clock, _connections, _belief_and_poses, _reports):
        yield from check(survey)


def _planner(survey: Survey) -> Iterator[Finding]:
    own = survey.own_planners
    if not own:
        if survey.planners:
            cure = f"Use --namespace {namespace_of(survey.planners[0])}, where one is."
        else:
            cure = "Start planner_node. If it has ended, its log says why."
        yield Finding(f"No planner is running in the namespace {survey.namespace}.", cure)
    elif len(own) > 1:
        cure = "End all but one. One that was killed stays listed for some seconds."
        yield Finding(f"Several planners send paths: {', '.join(own)}.", cure)
    elif own[0] not in survey.statuses:
        yield Finding(f"{own[0]} sends nothing on /diagnostics, so it hangs or was killed.", "Restart it.")


def _clock(survey: Survey) -> Iterator[Finding]:
    waiting = ", ".join(node for node in survey.own_nodes if survey.parameters.get(node, {}).get("use_sim_time"))
    if not waiting:
        return
    name = survey.clock_topic
    clock = survey.topic(name)
    if len(clock.publishers) > 1:
        senders = ", ".join(sorted(map(node_of, clock.publishers)))
        cure = "End all but one, or give each simulation its own ROS_DOMAIN_ID. A namespace does not separate /clock."
        yield Finding(f"{name} has several publishers, so time jumps for {waiting}: {senders}.", cure)
    elif clock.last is None:
        cure = "Start the simulator and bridge its clock, or set use_sim_time to false."
        yield Finding(f"{name} is silent, but use_sim_time is set for {waiting}.", cure)
    elif clock.last == clock.first:
        yield Finding(f"{name} stands still, and use_sim_time is set for {waiting}.", "Unpause the simulator.")


def _connections(survey: Survey) -> Iterator[Finding]:
    """Publishers and subscribers that will never meet, on the topics that the fleet's nodes use."""
    own = set(survey.own_nodes)
    for name, topic in sorted(survey.topics.items()):
        for publisher in topic.publishers:
            for listener in sorted(set(map(node_of, topic.subscribers))):
                if own & {listener, node_of(publisher)}:
                    yield from _mismatch(name, topic, publisher, listener)


def _mismatch(name: str, topic: Topic, publisher: Any, listener: str) -> Iterator[Finding]:
    """A node may subscribe with several profiles, of which one has to fit."""
    subscribers = [subscriber for subscriber in topic.subscribers if node_of(subscriber) == listener]
    alike = [subscriber.qos_profile for subscriber in subscribers if subscriber.topic_type == publisher.topic_type]
    sender = node_of(publisher)
    offered = publisher.qos_profile
    if not alike:
        sent = publisher.topic_type
        wanted = subscribers[0].topic_type
        kind = sent.rpartition("/")[2]
        cure = f"Set pose_type to {kind}." if kind in POSE_TYPES else f"Publish {wanted} there, or remap the topic."
        yield Finding(f"The types on {name} differ: {sender} sends {sent}, and {listener} expects {wanted}.", cure)
    elif all(qos_check_compatible(offered, asked)[0] == QoSCompatibility.ERROR for asked in alike):
        yield Finding(f"The QoS on {name} differs, so {listener} cannot hear {sender}.", _qos_cure(offered, alike[0]))


def _qos_cure(offered: Any, asked: Any) -> str:
    if (offered.reliability, asked.reliability) == (ReliabilityPolicy.BEST_EFFORT, ReliabilityPolicy.RELIABLE):
        return "Subscribe best effort, or publish reliable."
    if (offered.durability, asked.durability) == (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL):
        return "Subscribe volatile, or publish transient local."
    return "Give both the same deadline and liveliness."


def _belief_and_poses(survey: Survey) -> Iterator[Finding]:
    name = survey.resolved("belief")
    belief = None
    message = survey.topic(survey.resolved("belief_map")).last or survey.topic(name).last
    if message is not None:
        try:
            belief = read_belief(message)
        except InputError as error:
            yield Finding(f"The belief cannot be used: {error}.", "Mend its publisher.")
    elif survey.planner_values.get("state", "waiting for a belief") == "waiting for a belief":
        cure = "Start belief_node or the simulator in this namespace. Latch a map that is published once."
        yield Finding(f"No belief has come on {name}.", cure)
    if belief:
        yield from _keepout(survey, belief)
    yield from uav_findings(survey, belief)


def _keepout(survey: Survey, belief: StampedBelief) -> Iterator[Finding]:
    mask = survey.topic(survey.resolved("keepout")).last
    if mask is None:
        return
    try:
        survey.frames.transform(mask.header.frame_id, belief.frame_id)
    except InputError:
        fault = f"The keep-out is in the frame {mask.header.frame_id!r}, and the belief in {belief.frame_id!r}."
        yield Finding(fault, "Publish the mask in the belief's frame. Or install tf2_ros and publish the transform.")


def _reports(survey: Survey) -> Iterator[Finding]:
    for node in sorted(survey.statuses.keys() & set(survey.own_nodes)):
        status = survey.statuses[node]
        if status.level != DiagnosticStatus.OK:
            yield Finding(f"{node} reports: {status.message}", "Mend any fault above first, then see that node's log.")
