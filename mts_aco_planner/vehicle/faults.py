"""What the crew should know about one vehicle, in words."""

from __future__ import annotations

import math

import numpy as np

from .commands import LATCHED, Phase
from .parameters import RETURN_HEIGHT
from .supervisor import Supervisor

LATE = 2.0  # seconds of lateness that deserve a warning
RETURN_CLEARANCE = 10.0  # metres that Return mode should stay above the ground


def state_of(supervisor: Supervisor) -> str:
    if supervisor.phase is Phase.SEARCHING:
        return "following the path" if supervisor.following else "holding for a path"
    return supervisor.phase.value


def faults_of(supervisor: Supervisor) -> dict[str, str]:
    """A text for each kind of fault. It is empty while there is no such fault."""
    telemetry = supervisor.telemetry
    is_late = supervisor.lateness > LATE
    lacks_geofence = telemetry.armed and not supervisor.limits.knows_geofence
    return {
        "mode": _who_has_it(supervisor),
        "path": supervisor.path_fault and f"holding; {supervisor.path_fault}",
        "lateness": f"the vehicle is {supervisor.lateness:.0f} s late on its path" if is_late else "",
        "battery": f"the battery is at its reserve, with {telemetry.charge:.0%}" if supervisor.reserve.reached else "",
        "return": _return_hazard(supervisor),
        "geofence": "PX4 has not sent its geofence, so paths are not checked against it" if lacks_geofence else "",
        "parameters": "; ".join(supervisor.limits.parameters.advice(telemetry.has_sticks, bool(telemetry.airborne))),
    }


def _return_hazard(supervisor: Supervisor) -> str:
    """Return mode flies straight home, at its present altitude or at its return height, whichever is higher."""
    telemetry = supervisor.telemetry
    is_placed = not math.isnan(telemetry.place.latitude) and not math.isnan(telemetry.home.latitude)
    if not (telemetry.relief.terrain and telemetry.airborne and is_placed):
        return ""
    x, y, z = telemetry.position
    home = telemetry.to_position(telemetry.home)
    if math.dist((x, y), home[:2]) < RETURN_CLEARANCE:  # It is taking off, or landing.
        return ""
    heights = telemetry.relief.heights_along([(x, y, home[2]), home])[:, 2]
    needed = RETURN_CLEARANCE - np.nanmin(heights, initial=0.0)
    if needed <= max(z - home[2], supervisor.limits.parameters.values.get(RETURN_HEIGHT, 0.0)):
        return ""
    metres = 10 * math.ceil(needed / 10)
    return f"Return mode would not clear the terrain on its way home; set {RETURN_HEIGHT} to {metres} m or more"


def _who_has_it(supervisor: Supervisor) -> str:
    telemetry = supervisor.telemetry
    if supervisor.phase is not Phase.OVERRIDDEN:
        return ""
    if not telemetry.failsafe:
        return Phase.OVERRIDDEN.value
    if fence := supervisor.limits.area.broken_at(telemetry.position):
        return f"the vehicle is beyond {fence}: {LATCHED}"
    return f"{Phase.OVERRIDDEN.value}. If that is refused, {LATCHED}"
