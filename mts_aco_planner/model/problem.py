"""One search to plan. It alone says which moves are legal and what a look sees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Bools, Floats, Ints
from .checks import positive, whole
from .grid import Cell, Grid, Window
from .limits import check_memory, check_size, estimate_bytes
from .motion import Motion
from .moves import STEPS, legal_actions

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

OBJECTIVES = ("expected_time", "detection_probability")

CRUISE_SPEED = 5.0
"""Metres a second. It sets the time of a step where `step_time` does not."""


@dataclass(frozen=True)
class Sensor:
    """A look finds a target in the UAV's cell with this probability. The default is the ideal sensor of Eq. 8."""

    detection_probability: float = 1.0

    def __post_init__(self) -> None:
        chance = positive(self.detection_probability, "sensor.detection_probability", 1)
        object.__setattr__(self, "detection_probability", chance)


@dataclass(frozen=True)
class Uav:
    name: str
    cell: Cell

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a UAV's name must be text, not {self.name!r}", "uavs")
        if len(self.cell) != 2:
            raise InputError(f"the cell of {self.name} must be [x, y], not {list(self.cell)}", "uavs")
        object.__setattr__(self, "cell", tuple(whole(value, "uavs.cell") for value in self.cell))


@dataclass(frozen=True, eq=False)
class Problem:
    """A belief, a fleet and a horizon.

    In each step the target moves, every UAV moves, and every UAV looks. There is no look at step 0.
    `belief` is a raster of weights, normalised here. `elapsed` counts the steps that the target has already moved,
    which matters where its motion changes from step to step.
    """

    grid: Grid
    belief: Floats = field(repr=False)
    uavs: Sequence[Uav]
    horizon: int
    motion: Motion | None = None
    sensor: Sensor = Sensor()
    step_time: float | None = None
    name: str = ""
    description: str = ""
    elapsed: int = 0
    objective: str = "expected_time"
    moves: int = 8
    hover: bool = False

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
        check_size(self.grid.cells, len(self.uavs), self.horizon)
        self._check_fleet()
        self._check_memory()
        object.__setattr__(self, "belief", normalised(self.belief, self.grid))

    def _check_fleet(self) -> None:
        if not self.uavs:
            raise InputError("is empty; list at least one UAV", "uavs")
        for index, uav in enumerate(self.uavs):
            if uav.name in self.names[:index]:
                raise InputError(f"two UAVs are called {uav.name}; give each its own name", f"uavs[{index}].name")
            if not self.grid.contains(uav.cell):
                raise InputError(
                    f"{uav.name} starts at {list(uav.cell)}, off the grid; "
                    f"use x from 0 to {self.grid.width - 1} and y from 0 to {self.grid.height - 1}",
                    f"uavs[{index}].cell",
                )
            if not self.neighbours(uav.cell):
                raise InputError(
                    f"{uav.name} has no cell to move to; use a larger grid, or hover", f"uavs[{index}].cell"
                )

    def _check_memory(self) -> None:
        transitions = 0
        if self.motion is not None:
            self.motion.check_fits(self.grid)
            transitions = self.motion.entries(self.grid.whole)
        needed = estimate_bytes(self.grid.cells, self.window.cells, len(self.uavs), self.horizon, transitions)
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
        return self.grid.around((uav.cell for uav in self.uavs), self.horizon * (1 + target_speed) + target_speed)

    @cached_property
    def legal(self) -> Bools:
        """`[action, y, x]`: whether the action may be taken from that cell."""
        return legal_actions(self.grid.shape, self.moves, self.hover)

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells that a UAV may fly to from `cell` in one step."""
        if not self.grid.contains(cell):
            return []
        x, y = cell
        return [(x + dx, y + dy) for (dx, dy), legal in zip(STEPS, self.legal[:, y, x], strict=True) if legal]

    def can_move(self, start: Cell, end: Cell) -> bool:
        return tuple(end) in self.neighbours(start)

    def footprint(self, uav: int, cell: Cell) -> tuple[Ints, float]:
        """What a look by UAV number `uav` from `cell` covers, as indices into a flat raster, and its Pd there."""
        return np.array([self.grid.index(cell)]), self.sensor.detection_probability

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
