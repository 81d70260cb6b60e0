"""The swath model for tracks: the hazard that their legs have put on targets."""

from __future__ import annotations

import numpy as np

from ...model import Problem
from ...model.arrays import Floats
from ...model.flight.swath import LEAST_MOVE, MAX_BLOCKS, SegmentIndex, Segments, chord, exposure_hazard
from .legs import TrackLegs

MAX_PIECES = 150_000
"""Very long tracks are cut into longer pieces, so that they have about this many."""


class SweptGround:
    """The swaths of `legs`, for targets that are given by their places at `time` and that move at `drift`.

    Only targets within the `box`, which is a south-west and a north-east corner, may be asked about.
    """

    def __init__(
        self, problem: Problem, legs: TrackLegs, box: tuple[complex, complex], drift: complex = 0j, time: float = 0.0
    ) -> None:
        self._problem = problem
        self._drift = drift
        self._time = time
        self.pieces = _short_pieces(legs.drifted(drift, time).near(*box))

    def pairs_to_test(self, places: np.ndarray) -> int:
        """The time that `hazards` takes grows with this."""
        return self._index().count(places) if self.pieces.size else 0

    def hazards(self, places: np.ndarray) -> Floats:
        """The sum of the hazards of all passes, for the target at each of `places`."""
        total = np.zeros(places.size)
        if self.pieces.size == 0:
            return total.reshape(places.shape)
        flat = places.ravel()
        pieces = self.pieces
        move = np.where(pieces.lengths < LEAST_MOVE, LEAST_MOVE, pieces.end - pieces.start)
        scale = 1 / move
        squared_radius = np.abs(pieces.radius * scale) ** 2
        for target, piece in self._index().pairs(flat):
            enters, leaves = chord((flat[target] - pieces.start[piece]) * scale[piece], squared_radius[piece])
            (inside,) = np.nonzero(leaves > enters)
            seen, by = target[inside], piece[inside]
            chance = pieces.chance[by] * self._detectability(flat[seen], by, enters[inside])
            hazard = exposure_hazard((leaves - enters)[inside] * pieces.passes[by], chance)
            (firsts,) = np.nonzero(np.diff(seen, prepend=-1))  # The pairs of one target are next to each other.
            total[seen[firsts]] += np.add.reduceat(hazard, firsts)
        return total.reshape(places.shape)

    def _detectability(self, places: np.ndarray, piece: np.ndarray, share: Floats) -> Floats | float:
        """It is that of the ground where each target was when it came into sight."""
        if self._problem.detectability is not None and self._drift:
            begins, ends = self.pieces.begins[piece], self.pieces.ends[piece]
            places = places + self._drift * (begins + share * (ends - begins) - self._time)
        return self._problem.detectability_at(places)

    def _index(self) -> SegmentIndex:
        start, end, begins, ends, radius, _, _ = self.pieces
        return SegmentIndex(Segments(start, end, begins, ends - begins, np.zeros(len(start), dtype=int), radius))


def whole_map(problem: Problem) -> tuple[complex, complex]:
    """The box of the grid."""
    return 0j, complex(*problem.grid.size)


def _short_pieces(legs: TrackLegs) -> TrackLegs:
    """A long leg that is slanted would be tested against all targets in the box around it."""
    if legs.size == 0:
        return legs
    ends = np.concatenate([legs.start, legs.end])
    extent = max(np.ptp(ends.real), np.ptp(ends.imag))
    return legs.pieces(max(2 * legs.radius.max(), extent / MAX_BLOCKS, legs.lengths.sum() / MAX_PIECES))
