"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model import Paths


@dataclass(frozen=True)
class Result:
    paths: Paths = field(repr=False)
    expected_time: float
    detection_probability: float
    solver: str
    seed: int
    iterations: int
    evaluations: int
    """Plans scored. For the colony, ants."""
    seconds: float
    """It counts the set-up for this problem, and not imports or compilation."""
