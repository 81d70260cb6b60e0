"""What the vehicle has reported, in the map frame, and whether the link to it is up."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..model import Anchor
from ..model.earth import to_earth, to_map
from ..model.flight.ground import Ground
from ..model.flight.tracking import Position
from . import px4
from .px4 import NAN, Message, Place

Fields = Mapping[str, Any]

HEARTBEAT_TIMEOUT = 6.0  # wall seconds; heartbeats come once a second, and a poor link loses several in a row
PACK_TIMEOUT = 10.0  # wall seconds after which a silent battery pack has been taken out
GAP = 0.7  # wall seconds; after a silence that is a little longer, PX4 leaves Offboard mode
FLAT = Ground()
UNKNOWN = 0xFFFF
WEAKEST_PACK = -1  # SYS_STATUS reports this one, and has no id for it


class Telemetry:
    """The link is down after `link_timeout` wall seconds without a position.

    `ground` is the altitude of z = 0 above mean sea level. If it is None, it follows from the altitude of the
    vehicle's home, which is on the ground of `relief`.
    The attributes that end in `_at` are times on the wall clock.
    """

    def __init__(self, anchor: Anchor, link_timeout: float, ground: float | None = None, relief: Ground = FLAT) -> None:
        self.anchor = anchor
        self.relief = relief
        self._link_timeout = link_timeout
        self.ground_is_home = ground is None
        self._packs: dict[int, tuple[float, float]] = {}  # the time and the charge of each
        self._lost_at = -math.inf
        self.ground = NAN if ground is None else ground
        self.linked = False
        self.gap_at = -math.inf  # when the link or this program last came back from a silence
        self.heartbeat_at = -math.inf
        self.mode = 0
        self.armed = False
        self.failsafe = False
        self.airborne: bool | None = None
        self.has_seen_ground = False
        self.has_sticks = False
        self.fix_at = -math.inf
        self.place = Place()
        self.home = Place()
        self.velocity: Position = (0.0, 0.0, 0.0)
        self.heading = 0.0  # radians clockwise from north
        self.voltage = NAN
        self.last_warning = ""

    @property
    def position(self) -> Position:
        return self.to_position(self.place)

    @property
    def height(self) -> float:
        """Above the ground below it."""
        return self.relief.height_of(self.position)

    @property
    def charge(self) -> float:
        """Of the weakest pack, from 0 to 1. It is NaN if no pack knows its charge."""
        charges = [charge for at, charge in self._packs.values() if at > self.heartbeat_at - PACK_TIMEOUT]
        return min((charge for charge in charges if 0 <= charge <= 1), default=NAN)

    def to_position(self, place: Place) -> Position:
        return *to_map(self.anchor, place.latitude, place.longitude), place.altitude - self.ground

    def to_place(self, position: Position) -> Place:
        x, y, z = position
        return Place(*to_earth(self.anchor, x, y), self.ground + z)

    def note(self, message: Message, wall: float) -> None:
        fields = message.fields
        match message.name:
            case "HEARTBEAT" if fields["autopilot"] == px4.AUTOPILOT_PX4:
                self._note_heartbeat(fields, wall)
            case "GLOBAL_POSITION_INT" if (fields["lat"] or fields["lon"]) and abs(fields["lat"]) <= 90e7:
                self._note_fix(fields, wall)
            case "HOME_POSITION" if abs(fields["latitude"]) <= 90e7:
                self._note_home(fields)
            case "EXTENDED_SYS_STATE" if fields["landed_state"]:
                self.airborne = fields["landed_state"] != px4.ON_GROUND
                self.has_seen_ground |= not self.airborne
            case "SYS_STATUS":
                self._packs[WEAKEST_PACK] = wall, fields["battery_remaining"] / 100
                self.voltage = NAN if fields["voltage_battery"] == UNKNOWN else fields["voltage_battery"] / 1e3
                self.has_sticks = bool(fields["onboard_control_sensors_present"] & px4.RC_RECEIVER)
            case "BATTERY_STATUS":
                self._packs[fields["id"]] = wall, fields["battery_remaining"] / 100
            case "STATUSTEXT" if fields["severity"] <= px4.SEVERITY_WARNING:
                self.last_warning = fields["text"].strip()

    def check_link(self, wall: float) -> None:
        """Set `linked`. After an outage, it takes a new heartbeat to say which mode the vehicle is in."""
        if self.linked and wall - self.fix_at > self._link_timeout:
            self._lost_at = wall
        self.linked = (
            wall - self.fix_at <= self._link_timeout
            and self.heartbeat_at > max(self._lost_at, wall - HEARTBEAT_TIMEOUT)
            and not math.isnan(self.ground)
        )
        if not self.linked or wall - self.fix_at > GAP:
            self.gap_at = wall

    def _note_heartbeat(self, fields: Fields, wall: float) -> None:
        self.heartbeat_at = wall
        self.mode = fields["custom_mode"]
        self.armed = bool(fields["base_mode"] & px4.ARMED_FLAG)
        self.failsafe = fields["system_status"] >= px4.STATE_CRITICAL

    def _note_fix(self, fields: Fields, wall: float) -> None:
        self.fix_at = wall
        self.place = Place(fields["lat"] / 1e7, fields["lon"] / 1e7, fields["alt"] / 1e3)
        self.velocity = fields["vy"] / 100, fields["vx"] / 100, -fields["vz"] / 100
        self.heading = 0.0 if fields["hdg"] == UNKNOWN else math.radians(fields["hdg"] / 100)

    def _note_home(self, fields: Fields) -> None:
        self.home = Place(fields["latitude"] / 1e7, fields["longitude"] / 1e7, fields["altitude"] / 1e3)
        if self.ground_is_home and (not self.airborne or math.isnan(self.ground)):  # Home can be moved in flight.
            self.ground = self.home.altitude - self.relief.z_under(self.to_position(self.home))
