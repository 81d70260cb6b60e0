"""The settings of a `FleetState`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..model import Aircraft
from ..model.flight.ground import Ground
from ..model.frames import Offset


@dataclass(frozen=True)
class FleetConfig:
    """The UAVs of a fleet, and how to read what they report."""

    names: Sequence[str] = ()
    offsets: Mapping[str, Offset] = field(default_factory=dict)
    pose_timeout: float = 0.0  # A pose is valid for this many seconds. 0 means for ever.
    battery_range: float = 0.0  # Metres on a full battery. 0 means that the UAV's range decides.
    battery_reserve: float = 0.0  # No plan uses this share of a battery.
    min_altitude: float = 0.0  # A UAV without a status does not search below this height. 0 means no limit.
    max_pose_speed: float = 0.0  # Poses that move faster, in m/s, are impossible. 0 means no limit.
    ground: Ground = field(default_factory=Ground)
    altitude_offsets: Mapping[str, float] = field(default_factory=dict)  # A vehicle flies this much above its paths.
    aircraft: Mapping[str, Aircraft] = field(default_factory=dict)  # Only those with an endurance matter.
