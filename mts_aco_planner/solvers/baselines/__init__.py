"""What the colony is compared with: the methods of the paper's section 5.5, and the lawnmower pattern.

The heuristics only choose goals, and `follow_goals` flies to them. The optimisers only breed genomes, and `genes` turns
those into plans. Both modules ask `core.constraints` what a UAV may do, so a new constraint changes no algorithm.
"""

from .boa import BayesianOptimisation
from .ceo import CrossEntropy
from .ga import Genetic
from .heuristics import GlobalMaximum, LocalMaximum, Spiral
from .lawnmower import Lawnmower

__all__ = ["BayesianOptimisation", "CrossEntropy", "Genetic", "GlobalMaximum", "Lawnmower", "LocalMaximum", "Spiral"]
