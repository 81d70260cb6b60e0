"""A scenario's `motion`, and the room that it needs on the grid."""

import logging
import math

import numpy as np

from ..errors import InputError
from ..model import Grid, KernelMotion, Motion
from ..model.target.drift import DriftMotion
from ..model.target.particles import ParticleMotion
from .error_context import in_linked_file
from .maps.frame import Box, Keys, box_around
from .maps.sources import Reader
from .transitions import read_transitions

HORIZONS = 3
"""For how long the target is followed. A search that replans goes on past its first horizon."""
HOUR = 3600

logger = logging.getLogger(__name__)


class MotionKeys:
    def __init__(self, reader: Reader, step_seconds: float) -> None:
        self._reader, self._step_seconds = reader, step_seconds
        self._keys: Keys = reader.scenario.get("motion", {})
        self._horizon_seconds = reader.scenario["horizon"] * step_seconds
        if "particles" in self._keys:
            self._particles = reader.particles(
                "motion.particles", self._keys["particles"], HORIZONS * self._horizon_seconds
            )

    def reach(self, box: Box) -> Box:
        """Where a target that starts in `box` may get to."""
        if "particles" in self._keys:
            return box_around([box, self._particles.box])
        if "drift" not in self._keys:
            return box
        seconds = HORIZONS * self._horizon_seconds
        velocity, variance = _drift(self._keys["drift"])
        return box_around([box, box + np.array(velocity) * seconds], 3 * math.sqrt(variance * seconds))

    def on(self, grid: Grid) -> Motion | None:
        if "particles" in self._keys:
            return self._following(grid)
        if "drift" in self._keys:
            (east, north), variance = _drift(self._keys["drift"])
            scale = self._step_seconds / grid.resolution
            return DriftMotion((east * scale, north * scale), variance * scale / grid.resolution)
        if "transitions" in self._keys:
            path = self._reader.linked(self._keys["transitions"])
            with in_linked_file("motion.transitions", path):
                return read_transitions(path, grid)
        return least_motion(self._keys)

    def _following(self, grid: Grid) -> Motion:
        name, cloud = self._keys["particles"], self._particles.cloud
        if cloud.times[-1] < self._step_seconds:
            raise InputError(f"{name} ends before the first step does; run the drift for longer", "motion.particles")
        if cloud.times[-1] < self._horizon_seconds:
            logger.warning(
                "%s ends %.0f s into the search; the target then keeps its last drift", name, cloud.times[-1]
            )
        return ParticleMotion(grid, cloud, self._step_seconds)


def least_motion(keys: Keys) -> KernelMotion | None:
    """The kernels. For any other motion, the smallest stand-in."""
    return KernelMotion(keys.get("kernels") or [keys.get("kernel", [[1]])]) if keys else None


def _drift(keys: Keys) -> tuple[tuple[float, float], float]:
    """The velocity in m/s, and the variance gained in m²/s."""
    bearing = math.radians(keys["direction"])
    east, north = (round(keys["speed"] * part, 12) for part in (math.sin(bearing), math.cos(bearing)))
    return (east, north), keys.get("spread", 0) ** 2 / HOUR
