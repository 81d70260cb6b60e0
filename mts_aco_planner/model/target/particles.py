"""A target that moves as a cloud of particles does.

Each particle is a soft blob that jumps from cell to cell. The chance of a move from a cell is the share of the blobs on
it that make that move. The chain then carries the smoothed cloud of one moment onto that of the next, however the cloud
bends, splits or strands, and adds no blur of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import InputError
from ..arrays import Floats, Ints
from ..grid import Grid, Window
from ..size_limits import check_memory
from .drift import DriftMotion
from .motion import KernelMotion, Motion

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

WIDENING = np.array([0.25, 0.5, 0.25])
"""What a blob is convolved with, to keep up with a cloud that thins out."""
WIDENING_VARIANCE = 0.5
LEAST_CHANCE = 1e-3
"""A move that is less likely than this is left out."""
FAINT = 1e-5
"""A share of the densest cell. Where the cloud is thinner than this, the target moves as the cloud's centre does."""


@dataclass(frozen=True)
class Cloud:
    """`places` is `[record, particle, axis]` in metres of the map frame. `times` is in seconds from step 0."""

    times: Floats
    places: Floats

    @property
    def top_speed(self) -> float:
        """The metres a second of the fastest particle, along either axis."""
        return float(np.abs(np.diff(self.places, axis=0) / np.diff(self.times)[:, None, None]).max())

    def at(self, time: float) -> Floats:
        record, share = divmod(float(np.interp(time, self.times, np.arange(len(self.times)))), 1)
        before = self.places[int(record)]
        after = self.places[min(int(record) + 1, len(self.times) - 1)]
        return before + share * (after - before)

    def bandwidth(self, time: float) -> float:
        """How wide a blob must be to close the gaps between particles. Clouds far apart do not widen each other's."""
        from scipy.spatial import cKDTree

        places = self.at(time)
        neighbour = min(len(places), 1 + math.ceil(math.sqrt(len(places)) / 2))
        distances, _ = cKDTree(places).query(places[:: 1 + len(places) // 256], [neighbour])
        return float(np.median(distances))

    def cells(self, time: float, grid: Grid) -> Ints:
        return np.floor(grid.from_map_frame(self.at(time)) / grid.resolution).astype(np.int32)

    def blob(self, grid: Grid) -> Floats:
        """A particle's mass along one axis at step 0."""
        sigma = max(self.bandwidth(0) / grid.resolution, 0.1)
        reach = min(math.ceil(3 * sigma), max(grid.shape))
        mass = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
        return mass / mass.sum()

    def density(self, grid: Grid) -> Floats:
        """The cloud at step 0, as a raster of probabilities."""
        return _smoothed(self.cells(0, grid), grid.whole, self.blob(grid)) / self.places.shape[1]


class _Jump(NamedTuple):
    cells: Ints
    moves: Ints
    centre_move: Ints
    blob: Floats
    widens: bool


class ParticleMotion(Motion):
    """The cloud jumps once in as many steps as its fastest particle takes to cross a cell, and rests in between.

    That keeps the matrices few and their moves short. After the last record it drifts on as it did at the end.
    """

    def __init__(self, grid: Grid, cloud: Cloud, step_seconds: float) -> None:
        self.cloud = cloud
        cloud = Cloud(cloud.times, grid.from_map_frame(cloud.places))
        grid = Grid(grid.width, grid.height, grid.resolution)  # From here on, the grid frame is the map frame.
        steps = math.floor(cloud.times[-1] / step_seconds + 1e-9)
        if steps == 0:
            raise InputError("end before the first step does; use a shorter step_time", "motion.particles")
        fastest = cloud.top_speed * step_seconds / grid.resolution
        self._grid = grid
        self._stride = max(1, math.floor(1 / max(fastest, 1 / steps)))
        count = math.ceil(steps / self._stride)
        check_memory(count * (40 * grid.cells + 16 * cloud.places.shape[1]), "following the particles", "motion")
        self._jumps = list(_jumps(cloud, grid, np.arange(count + 1) * self._stride * step_seconds))
        self._steps = steps
        self._afterwards = _last_drift(cloud, grid.resolution, step_seconds)
        self.turns = count + 1 + self._afterwards.turns
        self.speed = max(self._afterwards.speed, *(_reach(jump) for jump in self._jumps))

    def turn(self, step: int) -> int:
        """The jumps come first, then the rest, then the turns of the drift afterwards."""
        jump, phase = divmod(step - 1, self._stride)
        if step > self._steps:
            return len(self._jumps) + 1 + self._afterwards.turn(step - self._steps)
        length = min(self._stride, self._steps - jump * self._stride)
        if phase == (length - 1) // 2:
            return jump
        return len(self._jumps)

    def check_fits(self, grid: Grid) -> None:
        if grid.shape != self._grid.shape:
            raise InputError("are laid on a grid of another size than the belief's", "motion.particles")

    def entries(self, window: Window) -> int:
        clouds = sum(self._around(jump).cells * (16 if jump.widens else 4) for jump in self._jumps)
        return clouds + window.cells * (len(self._jumps) + 1) + self._afterwards.entries(window)

    def _build(self, turn: int, window: Window) -> csr_matrix:
        if turn > len(self._jumps):
            return self._afterwards.matrix(turn - len(self._jumps) - 1, window)
        if turn == len(self._jumps):
            return KernelMotion([[[1]]]).matrix(0, window)
        if window == self._grid.whole:
            return self._matrix_of(self._jumps[turn])
        inside = np.arange(self._grid.cells).reshape(self._grid.shape)[window.slices].ravel()
        return self.matrix(turn, self._grid.whole)[inside][:, inside]

    def _around(self, jump: _Jump) -> Window:
        corners = np.clip([jump.cells.min(axis=0), jump.cells.max(axis=0)], 0, np.array(self._grid.shape[::-1]) - 1)
        return self._grid.around(corners.tolist(), len(jump.blob) // 2)

    def _matrix_of(self, jump: _Jump) -> csr_matrix:
        from scipy.sparse import csr_matrix

        grid = self._grid
        window = self._around(jump)
        flows = _flows(jump, window)
        total = np.sum(list(flows.values()), axis=0)
        least = np.where(total > FAINT * total.max(), LEAST_CHANCE * total, np.inf)
        indices = np.arange(grid.cells).reshape(grid.shape)
        parts = [(indices[window.slices][flow > least], move, flow[flow > least]) for move, flow in flows.items()]
        sums = np.bincount(np.concatenate([cells for cells, _, _ in parts]), minlength=grid.cells)
        elsewhere = np.flatnonzero(sums == 0)
        parts.append((elsewhere, tuple(jump.centre_move), np.ones(len(elsewhere))))
        sources = np.concatenate([cells for cells, _, _ in parts])
        targets = np.concatenate([_moved(cells, move, grid) for cells, move, _ in parts])
        chances = np.concatenate([flow for _, _, flow in parts])
        chances /= np.bincount(sources, chances)[sources]
        return csr_matrix((chances, (sources, targets)), shape=(grid.cells, grid.cells))


def _jumps(cloud: Cloud, grid: Grid, times: Floats) -> Iterator[_Jump]:
    blob = cloud.blob(grid)
    cells = cloud.cells(0, grid)
    variance = (cloud.bandwidth(0) / grid.resolution) ** 2
    start = cloud.at(0).mean(axis=0)
    centre = np.zeros(2, dtype=int)
    for time in times[1:]:
        later = cloud.cells(time, grid)
        later_centre = np.rint((cloud.at(time).mean(axis=0) - start) / grid.resolution).astype(int)
        widens = (cloud.bandwidth(time) / grid.resolution) ** 2 >= variance + WIDENING_VARIANCE
        yield _Jump(cells, later - cells, later_centre - centre, blob, widens)
        cells = later
        centre = later_centre
        if widens:
            blob = np.convolve(blob, WIDENING)
            variance += WIDENING_VARIANCE


def _reach(jump: _Jump) -> int:
    longest = np.abs(jump.moves).max()
    if jump.widens:
        longest += 1
    return int(max(longest, np.abs(jump.centre_move).max()))


def _flows(jump: _Jump, window: Window) -> dict[tuple[int, int], Floats]:
    """For each move, a raster of the mass that makes it."""
    flows: dict[tuple[int, int], Floats] = {}
    spreading = WIDENING if jump.widens else np.ones(1)
    for move in np.unique(jump.moves, axis=0):
        mass = _smoothed(jump.cells[(jump.moves == move).all(axis=1)], window, jump.blob)
        for aside, chance in np.ndenumerate(np.outer(spreading, spreading)):
            dx, dy = move + aside - len(spreading) // 2
            flows[dx, dy] = flows.get((dx, dy), 0) + chance * mass
    return flows


def _smoothed(cells: Ints, window: Window, blob: Floats) -> Floats:
    from scipy.ndimage import convolve1d

    x, y = (cells - (window.x, window.y)).T
    inside = (x >= 0) & (x < window.width) & (y >= 0) & (y < window.height)
    counts = np.bincount((y * window.width + x)[inside], minlength=window.cells).reshape(window.height, window.width)
    return convolve1d(convolve1d(counts.astype(float), blob, 0, mode="constant"), blob, 1, mode="constant")


def _moved(cells: Ints, move: tuple[int, ...], grid: Grid) -> Ints:
    """A move off the grid stays where it is."""
    x = cells % grid.width + move[0]
    y = cells // grid.width + move[1]
    return np.where((x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height), y * grid.width + x, cells)


def _last_drift(cloud: Cloud, resolution: float, step_seconds: float) -> DriftMotion:
    before, after = cloud.places[-2:] / resolution
    steps = (cloud.times[-1] - cloud.times[-2]) / step_seconds
    east, north = (after - before).mean(axis=0) / steps
    return DriftMotion((east, north), max(0.0, (after.var(axis=0) - before.var(axis=0)).mean() / steps))
