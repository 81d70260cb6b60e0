"""Whole rasters through one step of the target's motion, forwards and backwards."""

from __future__ import annotations

from ..model.arrays import Floats
from .drift import Drift
from .jit import inline, part


@part
def carry(drift: Drift, step: int, mass: Floats, moved: Floats) -> None:
    """Eq. 5: `moved` is where `mass` is once the target has moved in `step`."""
    turn = drift.turn[step]
    moved[:] = 0.0
    for band, shift in enumerate(drift.band_shift):
        low, high = max(0, shift), min(len(mass), len(mass) + shift)
        add_products(moved[low:high], mass[low - shift : high - shift], drift.band_odds[turn, band, low:high])
    if len(drift.band_shift) == 0:
        row = drift.first[turn]
        for cell in range(len(mass)):
            if mass[cell] != 0:
                for entry in range(row[cell], row[cell + 1]):
                    moved[drift.to[entry]] += mass[cell] * drift.odds[entry]


@part
def expect(drift: Drift, step: int, worth: Floats, expected: Floats) -> None:
    """`expected` is the mean, for a target in each cell, of `worth` where it is once it has moved in `step`."""
    turn = drift.turn[step]
    expected[:] = 0.0
    for band, shift in enumerate(drift.band_shift):
        low, high = max(0, shift), min(len(worth), len(worth) + shift)
        add_products(expected[low - shift : high - shift], worth[low:high], drift.band_odds[turn, band, low:high])
    if len(drift.band_shift) == 0:
        row = drift.first[turn]
        for cell in range(len(worth)):
            total = 0.0
            for entry in range(row[cell], row[cell + 1]):
                total += worth[drift.to[entry]] * drift.odds[entry]
            expected[cell] = total


@inline
def add_products(total: Floats, one: Floats, other: Floats) -> None:
    for index in range(len(total)):
        total[index] += one[index] * other[index]


@inline
def copy(source: Floats, target: Floats) -> None:
    """`target[:] = source`, which would allocate."""
    for index in range(len(source)):
        target[index] = source[index]
