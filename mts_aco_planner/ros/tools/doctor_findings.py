"""The doctor's reading of a survey: each fault, with its cure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSCompatibility, ReliabilityPolicy, qos_check_compatible

from ...errors import InputError
from ...model.frames import cell_on_map, lacks_offset, same_frame, to_map_frame
from ..common.conversions import StampedBelief, read_belief, read_position
from ..common.names import POSE_TYPES
from .doctor_survey import Survey, Topic, joined, namespace_of

ONE_SPOT = 1.0  # No two vehicles stay within this many metres of each other.


class Finding(NamedTuple):
    fault: str
    cure: str


def findings(survey: Survey) -> Iterator[Finding]:
    if not survey.nodes:
        yield Finding("No ROS node is running.", "Start the fleet, or set ROS_DOMAIN_ID as it is set for the fleet.")
        return
    for check in (_planner, _clock, _connections, _belief_and_poses, _one_spot, _reports):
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
    clock = survey.topic("/clock")
    if waiting and clock.last is None:
        cure = "Start the simulator and bridge its clock, or set use_sim_time to false."
        yield Finding(f"/clock is silent, but use_sim_time is set for {waiting}.", cure)
    elif waiting and clock.last == clock.first:
        yield Finding(f"/clock stands still, and use_sim_time is set for {waiting}.", "Unpause the simulator.")


def _connections(survey: Survey) -> Iterator[Finding]:
    """Publishers and subscribers that will never meet, on the topics that the fleet's nodes use."""
    own = set(survey.own_nodes)
    for name, topic in sorted(survey.topics.items()):
        for publisher in topic.publishers:
            for listener in sorted(set(map(_node_of, topic.subscribers))):
                if own & {listener, _node_of(publisher)}:
                    yield from _mismatch(name, topic, publisher, listener)


def _mismatch(name: str, topic: Topic, publisher: Any, listener: str) -> Iterator[Finding]:
    """A node may subscribe with several profiles, of which one has to fit."""
    subscribers = [subscriber for subscriber in topic.subscribers if _node_of(subscriber) == listener]
    alike = [subscriber.qos_profile for subscriber in subscribers if subscriber.topic_type == publisher.topic_type]
    sender = _node_of(publisher)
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
    mask = survey.topic(survey.resolved("keepout")).last
    if belief and mask and not same_frame(mask.header.frame_id, belief.frame_id):
        fault = f"The keep-out is in the frame {mask.header.frame_id!r}, and the belief in {belief.frame_id!r}."
        yield Finding(fault, "Publish the mask in the belief's frame.")
    for uav, topic in survey.pose_topics.items():
        if survey.topic(topic).last:
            yield from _pose(survey, uav, belief)
        else:
            yield _silence(survey, uav, topic)


def _silence(survey: Survey, uav: str, topic: str) -> Finding:
    if senders := ", ".join(map(_node_of, survey.topic(topic).publishers)):
        cure = "Check the link to the vehicle, and that it has a position fix."
        return Finding(f"{uav} is silent: no pose has come from {senders} on {topic}.", cure)
    return Finding(f"{uav} is silent: nothing publishes {topic}.", "Start its node, or remap that topic to its pose.")


def _pose(survey: Survey, uav: str, belief: StampedBelief | None) -> Iterator[Finding]:
    message = survey.topic(survey.pose_topics[uav]).last
    frame = message.header.frame_id
    try:
        x, y = _place(survey, uav, message)
    except InputError as error:
        yield Finding(f"The pose of {uav} cannot be used: {error}.", "Wait for its position fix.")
        return
    if belief is None:
        return
    if lacks_offset(frame, belief.frame_id, _offset(survey, uav)):
        fault = f"The pose of {uav} is in the frame {frame!r}, and the belief in {belief.frame_id!r}."
        yield Finding(fault, f"Set {uav}.offset, to [0, 0] if the frames coincide.")
    elif cell_on_map(belief.grid, x, y) is None:
        grid = belief.grid
        size = f"{grid.width * grid.resolution:g} x {grid.height * grid.resolution:g} m"
        fault = f"{uav} is off the map, at ({x:.8g}, {y:.8g}). The map spans {size} from {grid.origin}."
        yield Finding(fault, f"Check the belief's origin, the anchor and {uav}.offset.")


def _one_spot(survey: Survey) -> Iterator[Finding]:
    topics = {uav: survey.topic(name) for uav, name in survey.pose_topics.items()}
    heard = {uav: topic for uav, topic in topics.items() if topic.last}
    try:
        places = [_place(survey, uav, pose) for uav, topic in heard.items() for pose in (topic.first, topic.last)]
    except InputError:
        return
    if len(heard) > 1 and all(math.dist(place, places[0]) < ONE_SPOT for place in places):
        fault = f"{', '.join(heard)} are all at one spot, ({places[0][0]:.1f}, {places[0][1]:.1f})."
        yield Finding(fault, "If each reports from its own origin, set <uav>.offset for each.")


def _reports(survey: Survey) -> Iterator[Finding]:
    for node in sorted(survey.statuses.keys() & set(survey.own_nodes)):
        status = survey.statuses[node]
        if status.level != DiagnosticStatus.OK:
            yield Finding(f"{node} reports: {status.message}", "Mend any fault above first, then see that node's log.")


def _place(survey: Survey, uav: str, pose: Any) -> tuple[float, float]:
    return to_map_frame(read_position(pose), _offset(survey, uav))[:2]


def _offset(survey: Survey, uav: str) -> list[float]:
    return list(survey.planner_parameters.get(f"{uav}.offset") or ())


def _node_of(endpoint: Any) -> str:
    return joined(endpoint.node_namespace, endpoint.node_name)
