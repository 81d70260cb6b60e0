"""The parameters of PX4 that bear on a safe search. They are read again and again, and one of them may be written."""

from __future__ import annotations

import math
from collections.abc import Mapping

from . import px4
from .px4 import Message, Send

RETRY = 0.5  # wall seconds until a request that has no answer is sent again
REFRESH = 10.0  # wall seconds between readings
WRITES = 20  # attempts

LINK_LOSS = "COM_OBL_RC_ACT"  # what PX4 does when the setpoints stop
POSITION, HOLD = 0, 5  # its default, and the value with which the vehicle hovers
DRIFTS = {1: "Altitude mode", 2: "Stabilized mode"}
FALLS = {6: "flight termination", 7: "disarming"}
SINKS = {POSITION: "Position mode, in which a vehicle without a pilot sinks and drifts"}
STICKS_IN_OFFBOARD = 2  # a bit of COM_RC_OVERRIDE
RETURN_HEIGHT = "RTL_RETURN_ALT"  # metres above home
NAMES = ("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", LINK_LOSS, "COM_RC_OVERRIDE", "COM_TAKEOFF_ACT", RETURN_HEIGHT)


class Px4Parameters:
    """`values` has those of `NAMES` that the vehicle has sent."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._asked_at = dict.fromkeys(NAMES, -math.inf)
        self._writes_left = 0
        self._written_at = -math.inf
        self.values: dict[str, float] = {}

    @property
    def hazard(self) -> str:
        """Why the vehicle must not fly in Offboard mode, if it must not."""
        return self._on_link_loss(FALLS)

    def advice(self, has_sticks: bool, is_flying: bool) -> list[str]:
        """What the crew should change."""
        would_sink = is_flying and not has_sticks and not self._writes_left
        advice = [self._on_link_loss(DRIFTS | FALLS | (SINKS if would_sink else {}))]
        if has_sticks and not int(self.values.get("COM_RC_OVERRIDE", STICKS_IN_OFFBOARD)) & STICKS_IN_OFFBOARD:
            advice.append("the pilot can take over only by the mode switch; set COM_RC_OVERRIDE to 3 for the sticks")
        if self.values.get("COM_TAKEOFF_ACT"):
            advice.append("PX4 will start its stored mission after the take-off; set COM_TAKEOFF_ACT to 0")
        return [text for text in advice if text]

    def choose_hold(self) -> None:
        """Make PX4 answer a lost link with Hold mode, unless the crew has chosen something other than the default."""
        self._writes_left = WRITES

    def note(self, message: Message) -> None:
        if message.name == "PARAM_VALUE" and message.fields["param_id"] in NAMES:
            value = px4.parameter_value(message.fields)
            if math.isfinite(value):
                self.values[message.fields["param_id"]] = value

    def tick(self, wall: float) -> None:
        for name, asked_at in self._asked_at.items():
            if wall - asked_at >= (REFRESH if name in self.values else RETRY):
                self._asked_at[name] = wall
                self._send(Message("PARAM_REQUEST_READ", {"param_id": name, "param_index": -1}))
        if self.values.get(LINK_LOSS, POSITION) != POSITION:
            self._writes_left = 0
        elif self._writes_left and LINK_LOSS in self.values and wall - self._written_at >= RETRY:
            self._writes_left -= 1
            self._written_at = wall
            self._send(Message("PARAM_SET", px4.parameter_fields(LINK_LOSS, HOLD)))

    def _on_link_loss(self, actions: Mapping[int, str]) -> str:
        action = actions.get(int(self.values.get(LINK_LOSS, HOLD)))
        return f"PX4 answers a lost link with {action}; set {LINK_LOSS} to {HOLD}, which is Hold" if action else ""
