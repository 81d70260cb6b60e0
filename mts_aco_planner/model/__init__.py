"""The search problem: where the target may be, how it moves, what the UAVs may do and what a plan is worth."""

from .bayes import BayesFilter
from .grid import Anchor, Cell, Grid
from .objective import Score, evaluate
from .problem import Problem
from .size_limits import check_size
from .target.motion import KernelMotion, Motion, TransitionMotion
from .uav import Sensor, Uav
from .validation import Paths, check_paths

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
