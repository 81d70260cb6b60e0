"""What the colony is compared with: the rivals of the paper's section 5.5, and the lawnmower pattern that crews fly.

The heuristics only choose goals, which `walk` flies to. The optimisers only breed genes, which `genes` turns into
plans. Those two ask `steering` what a UAV may do, so a new constraint touches no algorithm.
"""

from .boa import BayesianOptimisation
from .ceo import CrossEntropy
from .ga import Genetic
from .heuristics import GlobalMaximum, LocalMaximum, Spiral
from .lawnmower import Lawnmower

__all__ = ["BayesianOptimisation", "CrossEntropy", "Genetic", "GlobalMaximum", "Lawnmower", "LocalMaximum", "Spiral"]
