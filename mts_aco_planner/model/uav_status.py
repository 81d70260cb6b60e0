"""What a UAV is doing, as its vehicle's node reports it on `<uav>/status`."""

from __future__ import annotations

from enum import Enum


class UavStatus(Enum):
    LANDED = "landed"
    CLIMBING = "climbing"
    SEARCHING = "searching"
    """It is in the air and follows paths, or waits for one. Only such a UAV is given an area."""
    HELD = "held"
    """It is in the air, and follows no path until it is told to resume."""
    RETURNING = "returning"
    OVERRIDDEN = "overridden"
    """The pilot or a failsafe has it."""
