"""The coverage of a target that moves as a cloud of particles does. Each target is traced back along a particle."""

from __future__ import annotations

import numpy as np

from ...model import Problem
from ...model.arrays import Floats, Ints
from ...model.target.particles import Cloud
from ...model.target.sample import evenly_drawn, evenly_scattered
from .hazards import SweptGround
from .legs import TrackLegs

POINTS = 300_000


def particle_coverage(problem: Problem, legs: TrackLegs, past: Cloud) -> Floats:
    """For each cell, the chance that `legs` would have found a target that is in it at the start of the search.

    `past` holds the particles from the first leg until the start, which is at its time 0.
    """
    grid = problem.grid
    cloud = Cloud(past.times, grid.from_map_frame(past.places))
    cells = evenly_drawn(problem.belief.ravel() + 1 / grid.cells, POINTS)  # Half go by the belief, and half by area.
    row, column = np.divmod(cells, grid.width)
    places = (column + 1j * row + evenly_scattered(POINTS)) * grid.resolution
    particle = _particles_near(cloud, places)
    offsets = places - _places_at(cloud, 0.0)[particle]
    hazard = np.zeros(POINTS)
    for time, part in legs.periods(legs.period_seconds):
        earlier = _places_at(cloud, time)[particle] + offsets
        box = complex(earlier.real.min(), earlier.imag.min()), complex(earlier.real.max(), earlier.imag.max())
        hazard += SweptGround(problem, part, box, _mean_drift(cloud, part), time).hazards(earlier)
    return _mean_in_cells(-np.expm1(-hazard), cells, grid.shape)


def _places_at(cloud: Cloud, time: float) -> np.ndarray:
    return cloud.at(time) @ [1, 1j]


def _particles_near(cloud: Cloud, places: np.ndarray) -> Ints:
    """For each place, one of the particles whose soft blobs cover it at the start."""
    from scipy.spatial import cKDTree

    aside = np.random.default_rng(0).normal(0, cloud.bandwidth(0), (len(places), 2))
    distinct, particles = np.unique(cloud.at(0), axis=0, return_index=True)  # Equal points make the tree slow.
    _, nearest = cKDTree(distinct).query(np.column_stack([places.real, places.imag]) + aside)
    return particles[nearest]


def _mean_drift(cloud: Cloud, legs: TrackLegs) -> complex:
    begin, end = float(legs.begins.min()), float(legs.ends.max())
    return complex((_places_at(cloud, end) - _places_at(cloud, begin)).mean() / max(end - begin, 1e-9))


def _mean_in_cells(values: Floats, cells: Ints, shape: tuple[int, int]) -> Floats:
    """A cell that has no value gets that of the nearest cell that has one."""
    from scipy.ndimage import distance_transform_edt

    counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
    means = np.bincount(cells, values, counts.size).reshape(shape) / np.maximum(counts, 1)
    return means[tuple(distance_transform_edt(counts == 0, return_distances=False, return_indices=True))]
