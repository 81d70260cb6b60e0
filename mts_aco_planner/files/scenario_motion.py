"""Reads a scenario's `motion` key, and works out how much room the moving target needs on the grid."""

import logging
import math
from datetime import datetime

import numpy as np

from ..errors import InputError
from ..model import Grid, KernelMotion, Motion
from ..model.target.drift import DriftMotion
from ..model.target.particles import ParticleMotion
from .documents import Keys
from .error_context import in_linked_file
from .maps.frame import Box, box_around
from .maps.sources import SourceReader
from .transitions import read_transitions

HORIZONS = 3
"""For how long the target is followed. A search that replans goes on past its first horizon."""
HOUR = 3600

logger = logging.getLogger(__name__)


class MotionReader:
    """The motion of the scenario that `reader` holds, for steps that last `step_seconds`."""

    def __init__(self, reader: SourceReader, step_seconds: float) -> None:
        self._reader = reader
        self._step_seconds = step_seconds
        self._keys: Keys = reader.scenario.get("motion", {})
        self._horizon_seconds = reader.scenario.get("duration") or reader.scenario["horizon"] * step_seconds
        if "particles" in self._keys:
            self._particles = reader.particles(
                "motion.particles", self._keys["particles"], HORIZONS * self._horizon_seconds
            )

    @property
    def start(self) -> datetime | None:
        """The time among the particles' records at which the search starts, if the target follows particles."""
        return self._particles.start if "particles" in self._keys else None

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
        """The motion in the cells of `grid`, or None for a static target."""
        if "particles" in self._keys:
            return self._particle_motion(grid)
        if "drift" in self._keys:
            (east, north), variance = _drift(self._keys["drift"])
            scale = self._step_seconds / grid.resolution
            return DriftMotion((east * scale, north * scale), variance * scale / grid.resolution)
        if "transitions" in self._keys:
            path = self._reader.linked(self._keys["transitions"])
            with in_linked_file("motion.transitions", path):
                return read_transitions(path, grid)
        return kernel_motion(self._keys)

    def _particle_motion(self, grid: Grid) -> Motion:
        name = self._keys["particles"]
        cloud = self._particles.cloud
        if cloud.times[-1] < self._step_seconds:
            raise InputError(f"{name} ends before the first step does; run the drift for longer", "motion.particles")
        if cloud.times[-1] < self._horizon_seconds:
            logger.warning(
                "%s ends %.0f s into the search; the target then keeps its last drift", name, cloud.times[-1]
            )
        return ParticleMotion(grid, cloud, self._step_seconds)


def kernel_motion(keys: Keys) -> KernelMotion | None:
    """The motion that the kernels in `keys` give, or None if there are no keys.

    Any other kind of motion gives a kernel of one cell, which is enough to check the size of a problem.
    """
    if not keys:
        return None
    return KernelMotion(keys.get("kernels") or [keys.get("kernel", [[1]])])


def _drift(keys: Keys) -> tuple[tuple[float, float], float]:
    """The velocity in m/s, and the variance gained in m²/s."""
    bearing = math.radians(keys["direction"])
    east, north = (round(keys["speed"] * part, 12) for part in (math.sin(bearing), math.cos(bearing)))
    return (east, north), keys.get("spread", 0) ** 2 / HOUR
