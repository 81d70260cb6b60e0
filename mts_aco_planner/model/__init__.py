"""The search problem: where the target may be, how it moves, what the UAVs may do and what a plan is worth."""

from .bayes import BayesFilter
from .fleet import Sensor, Uav
from .grid import Anchor, Cell, Grid
from .limits import check_size
from .motion import KernelMotion, Motion, TransitionMotion
from .objective import Score, evaluate
from .paths import Paths, check_paths
from .problem import Problem

__all__ = [
    "Anchor",
    "BayesFilter",
    "Cell",
    "Grid",
    "KernelMotion",
    "Motion",
    "Paths",
    "Problem",
    "Score",
    "Sensor",
    "TransitionMotion",
    "Uav",
    "check_paths",
    "check_size",
    "evaluate",
]
