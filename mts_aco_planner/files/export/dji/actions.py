"""What the aircraft does at the waypoints of a WPML file: it holds, points its gimbal down, and takes photos."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..mission import Mission
from .models import DjiModel
from .wayline import WaylinePoint

Elements = dict[str, Any]
"""XML elements in their order, by name. A value is a text, a number, more elements, or a list that repeats the name."""

MAIN_GIMBAL = 0
SUFFIX_LETTERS = 32
ON_ARRIVAL = {"actionTriggerType": "reachPoint"}
GIMBAL_DOWN = {
    "gimbalHeadingYawBase": "north",
    "gimbalRotateMode": "absoluteAngle",
    "gimbalPitchRotateEnable": 1,
    "gimbalPitchRotateAngle": -90,
    "gimbalRollRotateEnable": 0,
    "gimbalRollRotateAngle": 0,
    "gimbalYawRotateEnable": 0,
    "gimbalYawRotateAngle": 0,
    "gimbalRotateTimeEnable": 0,
    "gimbalRotateTime": 0,
    "payloadPositionIndex": MAIN_GIMBAL,
}


class ActionGroup(NamedTuple):
    first: int
    last: int
    """The indices of the waypoints between which it acts."""
    trigger: Elements
    actions: dict[str, Elements]
    """The parameters of each action, by the action's name."""


def action_groups(mission: Mission, wayline: Sequence[WaylinePoint], model: DjiModel) -> dict[int, list[Elements]]:
    """The `actionGroup` elements of each waypoint, by its index."""
    elements = defaultdict(list)
    for number, group in enumerate(_groups(mission, wayline, model)):
        elements[group.first].append(_group_element(number, group))
    return elements


def _groups(mission: Mission, wayline: Sequence[WaylinePoint], model: DjiModel) -> Iterator[ActionGroup]:
    if mission.photos:
        photo = {"takePhoto": _photo(mission, model)}
        yield ActionGroup(0, 0, ON_ARRIVAL, {"gimbalRotate": GIMBAL_DOWN, **photo})
        by_distance = {"actionTriggerType": "multipleDistance", "actionTriggerParam": mission.photos.spacing}
        yield ActionGroup(0, len(wayline) - 1, by_distance, photo)
    for index, point in enumerate(wayline):
        if point.hold:
            yield ActionGroup(index, index, ON_ARRIVAL, {"hover": {"hoverTime": point.hold}})


def _photo(mission: Mission, model: DjiModel) -> Elements:
    """The suffix goes into the name of each photo's file, so it keeps only the plain letters of the user's text."""
    words = re.findall("[A-Za-z0-9]+", mission.label)
    return {
        "fileSuffix": "-".join(words)[-SUFFIX_LETTERS:] or "search",
        "payloadPositionIndex": MAIN_GIMBAL,
        "payloadLensIndex": model.lenses,
        "useGlobalPayloadLensIndex": 1,
    }


def _group_element(number: int, group: ActionGroup) -> Elements:
    return {
        "actionGroupId": number,
        "actionGroupStartIndex": group.first,
        "actionGroupEndIndex": group.last,
        "actionGroupMode": "sequence",
        "actionTrigger": group.trigger,
        "action": [
            {"actionId": index, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
            for index, (name, parameters) in enumerate(group.actions.items())
        ],
    }
