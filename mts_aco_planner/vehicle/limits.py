"""What one vehicle may be asked to fly, by the fleet's settings and by PX4's own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.flight.aircraft import TOP_SPEED
from ..model.flight.schedule import CLIMB_SPEED, DESCENT_SPEED
from ..model.flight.tracking import Position
from .fence import CLEARANCE, FlightArea, Geofence
from .fence_download import FenceDownload
from .parameters import LINK_LOSS, Px4Parameters
from .px4 import Message, Send
from .telemetry import Telemetry

WAY_BACK = 100.0  # metres outside the area from which a vehicle may be flown back in
BAND_SLACK = 2.0  # metres outside the band between two waypoints, as a vehicle joins its path from where it really is


@dataclass(frozen=True)
class Envelope:
    """The fleet's settings for one vehicle. They are in metres and seconds, and altitudes count from the ground."""

    altitude: float = 30.0
    radius: float = 1000.0
    min_altitude: float = 10.0
    max_altitude: float = 120.0
    max_speed: float = TOP_SPEED
    acceptance_radius: float = 2.0
    climb_rate: float = CLIMB_SPEED
    descent_rate: float = DESCENT_SPEED
    max_lateness: float = 10.0
    battery_reserve: float = 0.2
    hold_on_link_loss: bool = True

    def check(self, position: Position, what: str, margin: float = 0.0) -> None:
        """Raise an `InputError` if `position` is outside the band, or more than `margin` outside the radius.

        Its third number is the height above the ground.
        """
        self.check_radius(position, what, margin)
        if not self.min_altitude <= position[2] <= self.max_altitude:
            raise InputError(f"{what} is at {position[2]:g} m, outside {self.band}")

    def check_radius(self, position: Position, what: str, margin: float) -> None:
        metres = math.hypot(*position[:2])
        if not metres <= self.radius + margin:
            raise InputError(f"{what} is {metres:.6g} m from the anchor, outside radius {self.radius:g} m")

    @property
    def band(self) -> str:
        return f"the altitude band of {self.min_altitude:g} to {self.max_altitude:g} m"


class VehicleLimits:
    """Reads the geofence and the parameters through `send`. `area` is replaced whenever the geofence changes."""

    def __init__(self, send: Send, telemetry: Telemetry, envelope: Envelope) -> None:
        self._telemetry = telemetry
        self._envelope = envelope
        self._fence = FenceDownload(send)
        self.parameters = Px4Parameters(send)
        self.area = FlightArea(telemetry.anchor, envelope.radius, Geofence())
        self._ceiling = math.inf

    @property
    def knows_geofence(self) -> bool:
        return self._fence.items is not None and {"GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"} <= set(self.parameters.values)

    @property
    def is_read(self) -> bool:
        return self.knows_geofence and LINK_LOSS in self.parameters.values

    def note(self, message: Message, wall: float) -> None:
        self._fence.note(message, wall)
        self.parameters.note(message)

    def tick(self, wall: float) -> bool:
        """Send the requests that are due, and say whether the geofence has changed."""
        self._fence.tick(wall)
        self.parameters.tick(wall)
        before = self.area, self._ceiling
        geofence = Geofence(self._fence.items or ())
        self._ceiling = math.inf
        if not math.isnan(self._telemetry.home.latitude):
            x, y, z = self._telemetry.to_position(self._telemetry.home)
            if (distance := self.parameters.values.get("GF_MAX_HOR_DIST", 0)) > 0:
                geofence = Geofence(geofence.items, distance, (x, y))
            if (height := self.parameters.values.get("GF_MAX_VER_DIST", 0)) > 0:
                self._ceiling = z + height - CLEARANCE
        if geofence != self.area.geofence:
            self.area = FlightArea(self._telemetry.anchor, self._envelope.radius, geofence)
        return (self.area, self._ceiling) != before

    def prepare_flight(self, what: str, margin: float = 0.0) -> None:
        """Raise an `InputError` unless a search can begin above the vehicle, or within `margin` of there."""
        if self.parameters.hazard:
            raise InputError(self.parameters.hazard)
        relief = self._telemetry.relief
        if relief.is_hole(self._telemetry.position):
            raise InputError(f"the terrain has no elevation at {what}")
        self.check_waypoint(relief.above(self._telemetry.position, self._envelope.altitude), what, margin)
        if boundary := self.area.broken_at(self._telemetry.position, margin):
            raise InputError(f"{what} is beyond {boundary}")
        if self._envelope.hold_on_link_loss:
            self.parameters.choose_hold()

    def check_waypoint(self, position: Position, what: str, margin: float = WAY_BACK) -> None:
        self._envelope.check_radius(position, what, margin)  # The terrain cannot be asked about every number.
        x, y, height = self._telemetry.relief.with_height(position)
        self._envelope.check((x, y, round(height, 6)), what, margin)
        if position[2] > self._ceiling:
            raise InputError(
                f"{what} is at {position[2]:g} m, and PX4's geofence (GF_MAX_VER_DIST) allows {self._ceiling:.0f} m"
            )

    def check_route(self, waypoints: Sequence[Position]) -> None:
        """Raise an `InputError` unless the vehicle may fly from where it is through `waypoints`."""
        for waypoint in waypoints:
            self.check_waypoint(waypoint, "a waypoint")
        if waypoints:
            self.area.check_route([self._telemetry.position, *waypoints])
        if waypoints and self._telemetry.relief.terrain:
            self._check_heights(waypoints)

    def _check_heights(self, waypoints: Sequence[Position]) -> None:
        """The ground may rise or fall between waypoints. A vehicle that is outside the band may go no further out."""
        telemetry = self._telemetry
        samples = telemetry.relief.heights_along([telemetry.position, *waypoints])
        lowest = min(self._envelope.min_altitude, telemetry.height) - BAND_SLACK
        highest = max(self._envelope.max_altitude, telemetry.height) + BAND_SLACK
        is_allowed = (samples[:, 2] >= lowest) & (samples[:, 2] <= highest)
        if is_allowed.all():
            return
        x, y, height = samples[is_allowed.argmin()]
        if np.isnan(height):
            raise InputError(f"it passes ({x:.0f}, {y:.0f}), where the terrain has no elevation")
        raise InputError(
            f"it passes ({x:.0f}, {y:.0f}) at {height:.0f} m above the ground, outside {self._envelope.band}"
        )
