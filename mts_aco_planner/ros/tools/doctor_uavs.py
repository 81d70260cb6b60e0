"""The doctor's findings about each UAV's pose and status."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sensor_msgs.msg import NavSatFix

from ...errors import InputError
from ...files import load_scenario
from ...model.frames import cell_on_map
from ...model.uav_status import UavStatus
from ..common.conversions import StampedBelief, read_position
from ..common.poses import pose_anchor, read_fix
from ..common.tf import NoTransformError
from .doctor_survey import Finding, Survey, node_of

ONE_SPOT = 1.0  # No two vehicles stay within this many metres of each other.


def uav_findings(survey: Survey, belief: StampedBelief | None) -> Iterator[Finding]:
    places = _Places(survey, belief.frame_id if belief else "")
    for uav, topic in survey.pose_topics.items():
        if survey.topic(topic).last:
            yield from _pose(survey, places, uav, belief)
        else:
            yield _silence(survey, uav, topic)
    yield from _one_spot(survey, places)
    yield from _statuses(survey)


class _Places:
    """Reads poses in the map frame, as the planner does."""

    def __init__(self, survey: Survey, map_frame: str) -> None:
        self._survey = survey
        self._map_frame = map_frame
        self._anchor = _anchor(survey.planner_parameters)

    def of(self, uav: str, pose: Any) -> tuple[float, float] | None:
        """None for a good fix whose anchor the doctor cannot learn."""
        if isinstance(pose, NavSatFix):
            x, y, _ = read_fix(pose, self._anchor or (0.0, 0.0))
            return (x, y) if self._anchor else None
        offset = list(self._survey.planner_parameters.get(f"{uav}.offset") or ())
        return self._survey.frames.to_map(read_position(pose), pose.header.frame_id, self._map_frame, offset)[:2]


def _anchor(parameters: dict[str, Any]) -> tuple[float, ...]:
    anchor = tuple(parameters.get("anchor") or ())
    if not anchor and parameters.get("scenario") and parameters.get("pose_type") == "NavSatFix":
        with suppress(InputError):  # The planner's scenario file may be on another computer.
            return pose_anchor("NavSatFix", (), load_scenario(parameters["scenario"]), {})
    return anchor


def _silence(survey: Survey, uav: str, topic: str) -> Finding:
    if senders := ", ".join(map(node_of, survey.topic(topic).publishers)):
        cure = "Check the link to the vehicle, and that it has a position fix."
        return Finding(f"{uav} is silent: no pose has come from {senders} on {topic}.", cure)
    return Finding(f"{uav} is silent: nothing publishes {topic}.", "Start its node, or remap that topic to its pose.")


def _pose(survey: Survey, places: _Places, uav: str, belief: StampedBelief | None) -> Iterator[Finding]:
    message = survey.topic(survey.pose_topics[uav]).last
    try:
        place = places.of(uav, message)
    except NoTransformError:
        if belief and f"{uav}.home" not in survey.planner_values:  # The planner may have a tf that the doctor lacks.
            frames = f"the frame {message.header.frame_id!r}, and the belief in {belief.frame_id!r}"
            cure = f"Set {uav}.offset, to [0, 0] if the frames coincide. Or install tf2_ros and publish the transform."
            yield Finding(f"The pose of {uav} is in {frames}.", cure)
        return
    except InputError as error:
        yield Finding(f"The pose of {uav} cannot be used: {error}.", "Wait for its position fix.")
        return
    if belief and place and cell_on_map(belief.grid, *place) is None:
        grid = belief.grid
        size = f"{grid.width * grid.resolution:g} x {grid.height * grid.resolution:g} m"
        fault = f"{uav} is off the map, at ({place[0]:.8g}, {place[1]:.8g}). The map spans {size} from {grid.origin}."
        yield Finding(fault, f"Check the belief's origin, the anchor and {uav}.offset.")


def _one_spot(survey: Survey, places: _Places) -> Iterator[Finding]:
    topics = {uav: survey.topic(name) for uav, name in survey.pose_topics.items()}
    heard = {uav: topic for uav, topic in topics.items() if topic.last}
    try:
        spots = [places.of(uav, pose) for uav, topic in heard.items() for pose in (topic.first, topic.last)]
    except InputError:
        return
    if len(heard) > 1 and (first := spots[0]) and all(spot and math.dist(spot, first) < ONE_SPOT for spot in spots):
        fault = f"{', '.join(heard)} are all at one spot, ({first[0]:.1f}, {first[1]:.1f})."
        yield Finding(fault, "If each reports from its own origin, set <uav>.offset for each.")


def _statuses(survey: Survey) -> Iterator[Finding]:
    """A fleet that is all on the ground is waiting for its take-off, which is no fault."""
    known = [status.value for status in UavStatus]
    statuses = survey.uav_statuses
    is_searching = UavStatus.SEARCHING.value in statuses.values()
    for uav, status in statuses.items():
        if status not in known:
            yield Finding(f"The status of {uav} is {status!r}.", f"Publish one of {', '.join(known)}.")
        elif status == UavStatus.OVERRIDDEN.value:
            cure = f"When it may search again, call {uav}/resume."
            yield Finding(f"The pilot or a failsafe has {uav}, so it gets no area.", cure)
        elif status == UavStatus.HELD.value and is_searching:
            yield Finding(f"{uav} is held while others search, so it gets no area.", f"Call {uav}/resume.")
