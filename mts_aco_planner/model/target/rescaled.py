"""Kernels for other cells and other steps than those that they were written for."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..arrays import Floats, Ints
from .drift import check_reach, spreading_of
from .motion import KernelMotion

PERIOD = 20_000
"""The mean track is worked out for about this many steps, and then repeats."""

LEAST_BREADTH = 0.01
"""A spread along one slanted line does not fit on cells. It gets this share of its variance across the line."""


def stretched(motion: KernelMotion, factor: complex) -> KernelMotion:
    """`motion` with each move x + iy multiplied by `factor`, whose two parts are whole numbers."""
    return KernelMotion([_kernel((dx + 1j * dy) * factor, chances) for dx, dy, chances in motion.moves])


class RescaledKernels(KernelMotion):
    """A target with the mean track and the spread of `motion`, on cells that its moves do not fit.

    As in a drift, all the mass follows the mean track to within half a cell, so the cells add no spread of their own.

    Args:
        motion: The kernels as they were written.
        factor: Multiplies one of their moves x + iy, to give it in the new cells.
        pace: How many of their steps pass in one new step.
    """

    def __init__(self, motion: KernelMotion, factor: complex, pace: float) -> None:
        moves = [((dx + 1j * dy) * factor, chances) for dx, dy, chances in motion.moves]
        means = np.array([ends @ chances for ends, chances in moves])
        covariance = pace * np.mean([_covariance(ends, chances) for ends, chances in moves], axis=0)
        shifts = _shifts(means, pace)
        check_reach(np.abs(shifts).max() + 4 * np.sqrt(covariance.diagonal().max()))
        distinct, self._turn_of_step = np.unique(shifts, return_inverse=True)
        asides, chances = _spread(covariance)
        super().__init__([_kernel(shift + asides, chances) for shift in distinct])

    def turn(self, step: int) -> int:
        return int(self._turn_of_step[(step - 1) % len(self._turn_of_step)])


def _covariance(ends: np.ndarray, chances: Floats) -> Floats:
    asides = ends - ends @ chances
    axes = np.array([asides.real, asides.imag])
    return (axes * chances) @ axes.T


def _shifts(means: np.ndarray, pace: float) -> np.ndarray:
    """The whole cells by which each new step moves the target, if the old steps move it by `means` in turn."""
    steps_in_cycle = len(means) / pace
    steps = round(steps_in_cycle * (PERIOD // steps_in_cycle)) or PERIOD
    cycles, phase = np.divmod(np.arange(steps + 1) * pace, len(means))
    in_cycle = np.append(0, np.cumsum(means))
    track = cycles * in_cycle[-1] + np.interp(phase, np.arange(len(in_cycle)), in_cycle)
    return np.diff(np.floor(track.real + 0.5) + 1j * np.floor(track.imag + 0.5))


def _spread(covariance: Floats) -> tuple[np.ndarray, Floats]:
    """Moves by whole cells, x + iy, and their chances. They have the mean 0 and this `covariance`."""
    moves = np.zeros(1, dtype=complex)
    chances = np.ones(1)
    for direction, variance in _lattice_variances(covariance):
        along = spreading_of(variance)
        moves = np.add.outer(moves, (np.arange(len(along)) - len(along) // 2) * direction).ravel()
        chances = np.outer(chances, along).ravel()
    return moves, chances


def _lattice_variances(covariance: Floats) -> list[tuple[complex, float]]:
    """Up to three moves by whole cells, each with the variance of a walk along it. The walks add up to `covariance`.

    This is Selling's decomposition.
    """
    narrow, wide = np.linalg.eigvalsh(covariance)
    if abs(covariance[0, 1]) > 1e-9 * wide:
        covariance = covariance + max(LEAST_BREADTH * wide - narrow, 0) * np.eye(2)
    least = 1e-9 * wide + 1e-15
    base: Ints = np.array([[1, 0], [0, 1], [-1, -1]])
    while acute := [(one, other) for one, other in combinations(base, 2) if one @ covariance @ other > least]:
        one, other = acute[0]
        base = np.array([-one, other, one - other])
    walks = [(complex(-y, x), -float(base[k - 1] @ covariance @ base[k - 2])) for k, (x, y) in enumerate(base)]
    return [(direction, variance) for direction, variance in walks if variance > least]


def _kernel(moves: np.ndarray, chances: Floats) -> Floats:
    dx = np.rint(moves.real).astype(int)
    dy = np.rint(moves.imag).astype(int)
    reach = max(np.abs(dx).max(), np.abs(dy).max())
    kernel = np.zeros((2 * reach + 1, 2 * reach + 1))
    np.add.at(kernel, (reach - dy, reach + dx), chances)
    return kernel
