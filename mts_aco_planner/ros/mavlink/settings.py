"""The parameters of mavlink_node."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

from ...errors import InputError
from ...model import Problem
from ...model.uav_name import check_uav_name
from ...vehicle.limits import Envelope
from ..common.parameters import parameter
from ..common.poses import pose_anchor
from ..common.scenario import ScenarioSettings, altitude_parameter


def _fixed(default: Any, description: str, **limits: Any) -> Any:
    """A read-only parameter. No parameter of this node may change in flight."""
    return parameter(default, description, read_only=True, **limits)


@dataclass(frozen=True)
class MavlinkSettings(ScenarioSettings):
    uav: str = _fixed("", "The vehicle's name in the fleet.")
    url: str = _fixed("", "MAVSDK connection, such as udpin://127.0.0.1:14540.")
    system_id: int = _fixed(1, "The vehicle's MAV_SYS_ID.", minimum=1, maximum=244)
    anchor: tuple[float, ...] = _fixed((), "[latitude, longitude] of (0, 0), and its ground's altitude.", items=float)
    frame_id: str = _fixed("map", "The map frame.")
    scenario: str = _fixed("", "A scenario file, for its terrain and this UAV's aircraft. Empty: flat ground.")
    altitude: float | None = altitude_parameter("Height of the take-off, in metres.", read_only=True)
    altitude_offset: float = _fixed(0.0, "Metres added to the take-off and to each waypoint.")
    radius: float = _fixed(Envelope.radius, "Metres from the anchor within which waypoints must lie.", above=0)
    min_altitude: float = _fixed(Envelope.min_altitude, "The lowest waypoint, in metres above the ground.")
    max_altitude: float = _fixed(Envelope.max_altitude, "The highest waypoint, in metres above the ground.")
    max_speed: float = _fixed(Envelope.max_speed, "The fastest that it is asked to fly, in m/s.", above=0)
    acceptance_radius: float = _fixed(Envelope.acceptance_radius, "Metres; it sets the speed in corners.", above=0)
    max_lateness: float = _fixed(Envelope.max_lateness, "Seconds overdue at which a path is stale.", above=0)
    link_timeout: float = _fixed(2.0, "Wall seconds without a position that make an outage.", above=0)
    battery_reserve: float = _fixed(
        Envelope.battery_reserve, "The charge at which the vehicle is brought home.", minimum=0, maximum=0.99
    )
    hold_on_link_loss: bool = _fixed(True, "Change PX4's COM_OBL_RC_ACT from its default to Hold before a flight.")

    def __post_init__(self) -> None:
        check_uav_name(self.uav, "parameter uav", names_a_node=True)
        if not self.url:
            raise InputError("parameter url is not set; give a connection such as udpin://127.0.0.1:14540")
        if len(self.anchor) not in (2, 3) or abs(self.anchor[0]) > 90 or abs(self.anchor[1]) > 180:
            raise InputError("parameter anchor must be [latitude, longitude] or [latitude, longitude, altitude]")
        pose_anchor("", self.anchor, self.template, {})  # The terrain lies around the scenario's anchor.
        self.envelope.check((0.0, 0.0, self.envelope.altitude), "altitude plus altitude_offset")

    def _as_flown(self, scenario: Problem) -> Problem:
        """`altitude` is this vehicle's alone, and may not suit the others."""
        return scenario

    @property
    def envelope(self) -> Envelope:
        given = {field.name: getattr(self, field.name) for field in fields(Envelope) if hasattr(self, field.name)}
        envelope = replace(Envelope(**given), altitude=self.altitude_of(self.uav) + self.altitude_offset)
        if self.ground.terrain is None:
            return envelope
        aircraft = self.described_aircraft(self.uav)
        ceiling = min(self.max_altitude, aircraft.ceiling)
        return replace(
            envelope, max_altitude=ceiling, climb_rate=aircraft.climb_rate, descent_rate=aircraft.descent_rate
        )
