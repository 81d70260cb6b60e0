"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model import Paths, Routes


@dataclass(frozen=True)
class Result:
    """The best plan of a solver's run, its score, and the work that it took."""

    paths: Paths = field(repr=False)
    """Each UAV's cells from step 0 on, by the UAV's name. A path ends before the horizon if its UAV lands.

    A plan in seconds has `routes` instead.
    """
    expected_time: float
    """ET (Eq. 7), in steps: the probability that the target is still unfound, summed over the horizon.

    For a plan in seconds, this and `lower_bound` are in seconds.
    """
    detection_probability: float
    """Pd: the probability that the plan finds the target within the horizon or the duration."""
    solver: str
    """The name of the solver."""
    seed: int
    """The seed of the solver's random numbers."""
    iterations: int
    """How many iterations the solver finished. What an iteration is depends on the solver."""
    evaluations: int
    """How many plans, or changes to a plan, the solver scored. For the colony, this is the number of ants."""
    seconds: float
    """How long the run took. This includes the set-up for the problem, but not imports or compilation."""
    lower_bound: float = 0.0
    """No legal plan has a lower ET."""
    optimal: bool = False
    """Whether it is proved that no legal plan is better, by the problem's objective."""
    routes: Routes = field(default_factory=dict, repr=False)
    """For a plan in seconds, each UAV's waypoints from its start on, by the UAV's name."""
    expected_seconds: float = 0.0
    """ET in seconds: the mean time of the find, cut off at the end of the search."""

    @property
    def gap(self) -> float:
        """The share of this plan's ET that a better plan could save at most, from 0 to 1."""
        if self.expected_time > 0:
            return max(1 - self.lower_bound / self.expected_time, 0.0)
        return 0.0
