"""One search to plan. It alone says which moves are legal and what a look sees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .airspace import Airspace, airspace
from .arrays import Bools, Floats, Ints
from .checks import number, positive, whole
from .feasibility import check_starts, first_step
from .grid import Cell, Grid, Window
from .moves import STEPS
from .size_limits import check_memory, check_size, estimate_bytes, limits_bytes
from .target.motion import Motion
from .uav import Sensor, Uav, disc

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

OBJECTIVES = ("expected_time", "detection_probability")

CRUISE_SPEED = 5.0
"""Metres a second. It sets the time of a step where `step_time` does not."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A belief, a fleet and a horizon.

    In each step the target moves, every UAV moves, and every UAV looks. There is no look at step 0.
    `belief` is a raster of weights, normalised here. `elapsed` counts the steps that the target has already moved,
    which matters where its motion changes from step to step. `no_fly` is a raster of closed cells, and `separation` is
    in metres.

    A fleet that is `underway` is planned for wherever it has got to: a UAV in a closed cell leaves by the shortest way,
    two that are too near come no nearer, one that is hemmed in waits, and one that is late flies straight home.
    """

    grid: Grid
    belief: Floats = field(repr=False)
    uavs: Sequence[Uav]
    horizon: int
    motion: Motion | None = None
    sensor: Sensor = field(default_factory=Sensor)
    step_time: float | None = None
    name: str = ""
    description: str = ""
    elapsed: int = 0
    objective: str = "expected_time"
    moves: int = 8
    hover: bool = False
    no_fly: Bools | None = field(default=None, repr=False)
    separation: float = 0.0
    underway: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "uavs", tuple(self.uavs))
        object.__setattr__(self, "horizon", whole(self.horizon, "horizon", 1))
        object.__setattr__(self, "elapsed", whole(self.elapsed, "elapsed", 0))
        if self.step_time is not None:
            positive(self.step_time, "step_time")
        if self.objective not in OBJECTIVES:
            raise InputError(f"must be {' or '.join(OBJECTIVES)}, not {self.objective!r}", "objective")
        if self.moves not in (4, 8):
            raise InputError(f"must be 4 or 8, not {self.moves!r}", "moves")
        if not isinstance(self.hover, bool):
            raise InputError(f"must be true or false, not {self.hover!r}", "hover")
        object.__setattr__(self, "separation", number(self.separation, "separation", 0))
        if not self.uavs:
            raise InputError("is empty; list at least one UAV", "uavs")
        check_size(self.grid.cells, len(self.uavs), self.horizon)
        if self.no_fly is not None:
            self._check_no_fly()
        check_starts(self)
        self._check_memory()
        _ = self.first_step  # refuses a fleet that cannot set off
        object.__setattr__(self, "belief", normalised(self.belief, self.grid))

    def _check_no_fly(self) -> None:
        closed = np.array(self.no_fly, dtype=bool)
        if closed.shape != self.grid.shape:
            raise InputError(f"has the shape {closed.shape}, but the belief has {self.grid.shape}", "no_fly")
        if closed.all():
            raise InputError("closes every cell; leave open the cells where the UAVs may fly", "no_fly")
        closed.flags.writeable = False
        object.__setattr__(self, "no_fly", closed if closed.any() else None)

    def _check_memory(self) -> None:
        transitions = 0
        if self.motion is not None:
            self.motion.check_fits(self.grid)
            transitions = self.motion.entries(self.grid.whole)
        needed = estimate_bytes(self.grid.cells, self.window.cells, len(self.uavs), self.horizon, transitions)
        footprint = max(math.pi * self.sight(uav) ** 2 for uav in self.uavs)
        homes = len({uav.destination for uav in self.uavs} - {None})
        needed += limits_bytes(self.grid.cells, len(self.uavs), self.horizon, footprint, homes, self.no_fly is not None)
        check_memory(needed, f"{self.grid.cells:,} cells, a fleet of {len(self.uavs)} and {self.horizon:,} steps")

    @property
    def names(self) -> list[str]:
        return [uav.name for uav in self.uavs]

    @property
    def step_seconds(self) -> float:
        return self.grid.resolution / CRUISE_SPEED if self.step_time is None else float(self.step_time)

    @cached_property
    def window(self) -> Window:
        """The cells that can matter: those that the fleet can see in time, and those from which the target can come."""
        target_speed = 0 if self.motion is None else self.motion.speed
        margin = self.horizon * (1 + target_speed) + target_speed + math.ceil(max(map(self.sight, self.uavs)))
        return self.grid.around((uav.cell for uav in self.uavs), margin)

    @cached_property
    def airspace(self) -> Airspace:
        return airspace(self.grid.shape, self.no_fly, self.moves, self.hover)

    @cached_property
    def first_step(self) -> list[Cell | None]:
        return first_step(self)

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells that a UAV may fly to from `cell` in one step."""
        if not self.grid.contains(cell):
            return []
        x, y = cell
        legal = int(self.airspace.legal[y, x])
        return [(x + dx, y + dy) for action, (dx, dy) in enumerate(STEPS) if legal >> action & 1]

    def can_move(self, start: Cell, end: Cell) -> bool:
        return tuple(end) in self.neighbours(start)

    def reach(self, uav: Uav) -> float:
        """How many cells' length a UAV may still fly. One that has too little left to get home flies straight there."""
        if uav.range is None:
            return math.inf
        way_home = self.airspace.way_between(uav.cell, uav.destination) if uav.destination else 0.0
        return max(uav.range / self.grid.resolution, way_home)

    def sensor_of(self, uav: Uav) -> Sensor:
        return uav.sensor or self.sensor

    def sight(self, uav: Uav) -> float:
        """The radius of a UAV's look, in cells."""
        return min(self.sensor_of(uav).radius / self.grid.resolution, math.hypot(*self.grid.shape))

    def footprint(self, uav: int, cell: Cell) -> tuple[Ints, float]:
        """What a look by UAV number `uav` from `cell` covers, as indices into a flat raster, and its Pd there."""
        sight, chance = self.sight(self.uavs[uav]), self.sensor_of(self.uavs[uav]).detection_probability
        if sight == 0:
            return np.array([self.grid.index(cell)]), chance
        dx, dy = disc(sight)
        x, y = cell[0] + dx, cell[1] + dy
        return (y * self.grid.width + x)[(x >= 0) & (x < self.grid.width) & (y >= 0) & (y < self.grid.height)], chance

    def transition(self, step: int, window: Window | None = None) -> csr_matrix | None:
        """`[from, to]`: how the target moves in `step`, which counts from 1. None for a static target."""
        if self.motion is None:
            return None
        return self.motion.matrix(self.motion.turn(self.elapsed + step), window or self.grid.whole)


def normalised(weights: ArrayLike, grid: Grid) -> Floats:
    """A read-only copy of a raster of weights that sums to 1."""
    belief = np.array(weights, dtype=float, order="C")
    if belief.shape != grid.shape:
        raise InputError(f"has the shape {belief.shape}, but the grid's (height, width) is {grid.shape}", "belief")
    peak = belief.max()
    if not (belief.min() >= 0 and peak < np.inf):
        y, x = np.argwhere(~np.isfinite(belief) | (belief < 0))[0]
        raise InputError(f"cell [{x}, {y}] holds {belief[y, x]}; weights must be finite and 0 or more", "belief")
    if peak == 0:
        raise InputError("is 0 everywhere; give a weight above 0 to a cell where the target may be", "belief")
    belief /= peak  # first, so that the sum of huge weights cannot overflow
    belief /= belief.sum()
    belief.flags.writeable = False
    return belief
