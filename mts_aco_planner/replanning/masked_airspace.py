"""The airspace that a scenario's no-fly zones and many masks leave open. Only what has changed is computed again."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..errors import InputError
from ..model import Grid, Problem
from ..model.airspace import Airspace, airspace
from ..model.arrays import Bools, Floats
from ..model.frames import Transform, same_frame
from .holes import cells_over_holes
from .masks import Mask
from .zones import Zones

SMALLEST_MOVE = 0.5  # A mask follows its frame once a corner has moved this many metres. Less is the noise of tf.


class MaskedAirspace:
    """`transform(frame_id, map_frame)` joins a mask's frame to the map's, or raises InputError."""

    def __init__(self, transform: Callable[[str, str], Transform]) -> None:
        self.masks: Mapping[Mask, str] = {}
        """Each mask has a name for messages."""
        self._transform = transform
        self._map: tuple[Grid, str, Problem | None] | None = None
        self._map_frame = ""
        self._placed: dict[Mask, Zones | str] = {}  # A mask in the map frame, or why it cannot be put there.
        self._rasters: dict[Zones, Bools] = {}
        self._no_fly: list[Zones] = []
        self._answer: Airspace | str | None = None

    def set_masks(self, masks: Mapping[Mask, str]) -> bool:
        """Returns whether these are other masks than before."""
        has_changed = masks.keys() != self.masks.keys()
        self.masks = masks
        if has_changed:
            self._placed = {mask: placed for mask, placed in self._placed.items() if mask in masks}
            self._answer = None
        return has_changed

    def follow_frames(self) -> bool:
        """Place again each mask whose frame has moved, or has become known. Returns whether there was one."""
        now = {mask: self._place(mask) for mask in self._placed}
        moved = {mask: placed for mask, placed in now.items() if _has_moved(self._placed[mask], placed)}
        if moved:
            self._placed |= moved
            self._answer = None
        return bool(moved)

    def on(self, grid: Grid, frame_id: str, scenario: Problem | None) -> Airspace:
        """The airspace of `grid`. Raises InputError if a mask cannot be put in `frame_id`, or if no cell is open."""
        if (grid, frame_id, scenario) != self._map:
            self._start_over(grid, frame_id, scenario)
        if self._answer is None:
            try:
                self._answer = _airspace(grid, self._closed(grid, scenario), scenario)
            except InputError as error:
                self._answer = str(error)
        if isinstance(self._answer, str):
            raise InputError(self._answer)
        return self._answer

    def _start_over(self, grid: Grid, frame_id: str, scenario: Problem | None) -> None:
        self._map = grid, frame_id, scenario
        self._map_frame = frame_id
        self._placed = {}
        self._rasters = {}
        self._answer = None
        self._no_fly = []
        if scenario and scenario.no_fly is not None:
            self._no_fly = [Zones(scenario.grid, scenario.no_fly)]

    def _closed(self, grid: Grid, scenario: Problem | None) -> Bools | None:
        all_zones = [*self._no_fly, *map(self._zones_of, self.masks)]
        self._rasters = {zones: self._raster(zones, grid) for zones in all_zones}
        closed = np.zeros(grid.shape, dtype=bool)
        if scenario and scenario.terrain:
            closed |= cells_over_holes(scenario.terrain, grid)
        causes = ["the holes in the terrain"] if closed.any() else []
        for raster in self._rasters.values():
            closed |= raster
        if closed.all():
            causes += ["no_fly"] * len(self._no_fly) + list(self.masks.values())
            raise InputError(f"no cell is open: {' and '.join(causes)} close every cell of the map")
        return closed if closed.any() else None

    def _raster(self, zones: Zones, grid: Grid) -> Bools:
        return self._rasters[zones] if zones in self._rasters else zones.on(grid)

    def _zones_of(self, mask: Mask) -> Zones:
        if mask not in self._placed:
            self._placed[mask] = self._place(mask)
        placed = self._placed[mask]
        if isinstance(placed, str):
            raise InputError(placed)
        return placed

    def _place(self, mask: Mask) -> Zones | str:
        if same_frame(mask.frame_id, self._map_frame):
            return mask.zones
        try:
            return mask.zones.moved(self._transform(mask.frame_id, self._map_frame))
        except InputError as error:
            return f"{self.masks[mask]} cannot be placed: {error}"


def _airspace(grid: Grid, closed: Bools | None, scenario: Problem | None) -> Airspace:
    if scenario is None:
        return airspace(grid.shape, closed, 8, False)
    return airspace(grid.shape, closed, scenario.moves, scenario.hover)


def _has_moved(before: Zones | str, now: Zones | str) -> bool:
    if isinstance(before, str) or isinstance(now, str):
        return isinstance(before, str) != isinstance(now, str)
    return before is not now and np.hypot(*(_corners(now.grid) - _corners(before.grid)).T).max() > SMALLEST_MOVE


def _corners(grid: Grid) -> Floats:
    return grid.to_map_frame(grid.size * np.array([(0, 0), (1, 0), (0, 1), (1, 1)]))
