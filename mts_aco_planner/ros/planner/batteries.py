"""`<uav>/battery`, and the range that it leaves each UAV."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...errors import InputError
from ...model import Uav
from ...replanning.battery import BatteryGauge, full_range
from ..common.diagnostics import Diagnostics
from ..common.qos import subscribe_stream
from .settings import PlannerSettings

OVERFULL = 1.05  # a gauge may read a little over 1


class FleetBatteries:
    """`flown` gives the metres that a UAV has ever flown, and `on_swap` is called when one has a new battery."""

    def __init__(
        self, node: Node, diagnostics: Diagnostics, flown: Callable[[str], float], on_swap: Callable[[], None]
    ) -> None:
        self._node, self._diagnostics, self._flown, self._on_swap = node, diagnostics, flown, on_swap
        self._subscriptions: dict[str, Any] = {}
        self._gauges: dict[str, BatteryGauge] = {}
        self._full_ranges: dict[str, float] = {}
        self._reserve = 0.0

    @property
    def charges(self) -> dict[str, float]:
        return {name: gauge.charge for name, gauge in self._gauges.items()}

    def configure(self, settings: PlannerSettings) -> None:
        for name in self._subscriptions.keys() - set(settings.fleet):
            self._node.destroy_subscription(self._subscriptions.pop(name))
            self._gauges.pop(name, None)
            self._diagnostics.clear(f"{name}/battery")
        self._reserve = settings.battery_reserve
        for name in settings.fleet:
            described = settings.uav(name, (0, 0)).range
            self._full_ranges[name] = full_range(settings.battery_range, described, self._reserve)
            if name not in self._subscriptions:
                topic = f"{name}/battery"
                receive = self._diagnostics.guarded(topic, partial(self._on_battery, name))
                self._subscriptions[name] = subscribe_stream(self._node, BatteryState, topic, receive)

    def limited(self, uav: Uav) -> Uav:
        """The UAV, with no more range than its battery has."""
        if (gauge := self._gauges.get(uav.name)) is None:
            return uav
        left = gauge.range_left(self._flown(uav.name), self._full_ranges[uav.name], self._reserve)
        return replace(uav, range=left) if left < (math.inf if uav.range is None else uav.range) else uav

    def _on_battery(self, name: str, message: BatteryState) -> None:
        charge = float(message.percentage)
        if charge > OVERFULL:
            raise InputError(f"its percentage is {charge:g}, but must be from 0 to 1")
        if charge >= 0:  # NaN means unknown, and so does a negative number from some drivers
            reading = min(charge, 1.0), self._flown(name)
            if self._gauges.setdefault(name, BatteryGauge(*reading)).note(*reading):
                self._on_swap()
