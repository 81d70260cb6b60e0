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
    lower_bound: float = 0.0
    """No legal plan has a lower ET."""
    optimal: bool = False
    """Whether it is proved that no legal plan is better, by the problem's objective."""

    @property
    def gap(self) -> float:
        """The most by which any plan's ET can be lower, as a share of this one's."""
        return max(1 - self.lower_bound / self.expected_time, 0.0) if self.expected_time > 0 else 0.0
