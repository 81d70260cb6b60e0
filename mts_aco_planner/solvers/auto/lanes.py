"""Plans in lanes, for a wide sensor and a long search. Annealing cell by cell is slow to find lanes a swath apart.

The map is cut into tiles two swaths wide. Each UAV takes the tiles with the most mass beside those that it has. It
flies around a spanning tree of them, which sweeps every tile once (spanning-tree coverage, after Gabriely and Rimon).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ...model import Cell, Paths, Problem
from ...model.arrays import Floats

LEAST_TILES = 4
"""Lanes are tried only if some UAV can sweep this many tiles."""

MOST_TILES = 20_000
"""They are not tried if the fleet can sweep more than this many."""

STAGES = {"detection_probability": (1,), "expected_time": (4, 2, 8)}
"""The numbers of circuits to try. For ET, the best tiles get their own circuit first, which adds turns."""

CLOSED_SHARE = 0.3
"""The share of its mass that counts, in a tile with closed cells."""

SIDES = (1, 0), (0, 1), (-1, 0), (0, -1)


def lane_plans(problem: Problem) -> Iterator[Paths]:
    """Waypoints, for a few ways to lay the tiles and the lanes. There are none where lanes would not help."""
    swath = 2 * int(min(map(problem.sight, problem.uavs))) + 1
    quotas = [math.ceil(min(problem.horizon, problem.reach(uav)) / (4 * swath)) for uav in problem.uavs]
    if problem.motion is not None or swath == 1 or max(quotas) < LEAST_TILES or sum(quotas) > MOST_TILES:
        return
    last = problem.grid.width - 1, problem.grid.height - 1
    for shift in (0, swath, swath // 2, swath + swath // 2):
        mass = _tiles(problem.belief, 2 * swath, shift)
        if problem.no_fly is not None:
            mass[_tiles(problem.no_fly, 2 * swath, shift) > 0] *= CLOSED_SHARE
        starts = [((uav.cell[0] + shift) // swath, (uav.cell[1] + shift) // swath) for uav in problem.uavs]
        regions = _share_out(mass, [(x // 2, y // 2) for x, y in starts], quotas)
        for stages, along in product(STAGES[problem.objective], SIDES[:2]):
            paths = {}
            for uav, start, region in zip(problem.uavs, starts, regions, strict=True):
                centres = np.array(_in_stages(region, start, along, stages)) * swath + swath // 2 - shift
                paths[uav.name] = [uav.cell, *map(tuple, centres.clip(0, last).tolist())]
            yield paths


def _tiles(raster: np.ndarray, side: int, shift: int) -> Floats:
    padded = np.pad(raster, [(shift, -(shift + size) % side) for size in raster.shape])
    return padded.reshape(len(padded) // side, side, -1, side).sum(axis=(1, 3))


def _share_out(mass: Floats, starts: list[Cell], quotas: list[int]) -> list[list[Cell]]:
    """Each UAV's tiles, which the UAVs choose in turn.

    A UAV with no free tile beside its own takes the free tile that has the most mass for its distance.
    """
    free = np.ones(mass.shape, dtype=bool)
    ys, xs = np.indices(mass.shape)
    regions: list[list[Cell]] = [[] for _ in starts]
    frontiers: list[list[tuple[float, Cell]]] = [[] for _ in starts]
    for turn, uav in product(range(max(quotas)), range(len(starts))):
        frontier = frontiers[uav]
        while frontier and not free[frontier[0][1][::-1]]:
            heapq.heappop(frontier)
        if turn >= quotas[uav]:
            continue
        if frontier:
            x, y = heapq.heappop(frontier)[1]
        else:
            trip = np.hypot(xs - starts[uav][0], ys - starts[uav][1]) / 2  # In tiles that it could sweep instead.
            merit = (mass + 1e-300) * 0.1 ** (trip / (quotas[uav] - turn))
            y, x = divmod(int(np.argmax(np.where(free, merit, 0.0))), mass.shape[1])
        free[y, x] = False
        regions[uav].append((x, y))
        for near_x, near_y in ((x + dx, y + dy) for dx, dy in SIDES):
            if 0 <= near_x < mass.shape[1] and 0 <= near_y < len(mass) and free[near_y, near_x]:
                heapq.heappush(frontier, (-mass[near_y, near_x], (near_x, near_y)))
    return regions


def _in_stages(tiles: list[Cell], start: Cell, along: Cell, stages: int) -> list[Cell]:
    """One circuit after another, of the tiles in the order that they were taken."""
    order = [start]
    for stage in range(stages):
        order += _circuit(tiles[len(tiles) * stage // stages : len(tiles) * (stage + 1) // stages], order[-1], along)
    return order[1:] or order


def _circuit(tiles: list[Cell], start: Cell, along: Cell) -> list[Cell]:
    """The tiles' quarters in the order to fly them, from the nearest to `start`. Most lanes run `along` that axis."""
    following: dict[Cell, Cell] = {}
    for x, y in tiles:  # Each tile begins as an anticlockwise loop.
        quarters = [(2 * x + dx, 2 * y + dy) for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
        following.update(zip(quarters, quarters[1:] + quarters[:1], strict=True))
    for (x, y), (dx, dy) in _spanning_tree(tiles, along):  # Each branch joins two loops into one.
        here = (2 * x + 1, 2 * y + dy)
        there = (2 * x + 2 * dx, 2 * y + 1 + dy)
        following[here], following[there] = following[there], following[here]
    order = [start]
    while following:
        quarter = min(following, key=lambda other: math.dist(other, order[-1]))
        while quarter in following:
            order.append(quarter)
            quarter = following.pop(quarter)
    return order[1:]


def _spanning_tree(tiles: list[Cell], along: Cell) -> Iterator[tuple[Cell, Cell]]:
    """Branches, as a tile and the way to its neighbour. Whole rows come first, joined at their ends, for few turns."""
    parent = {tile: tile for tile in tiles}

    def root(tile: Cell) -> Cell:
        while parent[tile] != tile:
            parent[tile] = parent[parent[tile]]
            tile = parent[tile]
        return tile

    def turns(branch: tuple[Cell, Cell]) -> int:
        (x, y), (dx, dy) = branch
        if (dx, dy) == along:
            return -1
        flanks = ((x + end * dx + side * dy, y + end * dy + side * dx) for end in (0, 1) for side in (-1, 1))
        return sum(flank in parent for flank in flanks)

    for (x, y), (dx, dy) in sorted(product(tiles, SIDES[:2]), key=turns):
        if (x + dx, y + dy) in parent and root((x, y)) != root((x + dx, y + dy)):
            parent[root((x, y))] = root((x + dx, y + dy))
            yield (x, y), (dx, dy)
