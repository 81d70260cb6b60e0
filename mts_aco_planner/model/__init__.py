"""The search problem: where the target may be, how it moves, what the UAVs may do and what a plan is worth."""

from .bayes import BayesFilter
from .flight.aircraft import Aircraft
from .flight.route import Routes, Waypoint
from .flight.terrain import Terrain
from .flight.validation import check_routes
from .grid import Anchor, Cell, Grid
from .objective import Score, evaluate
from .problem import Problem
from .size_limits import check_size
from .target.motion import KernelMotion, Motion, TransitionMotion
from .uav import Camera, Sensor, Uav
from .validation import Paths, check_paths

__all__ = [
    "Aircraft",
    "Anchor",
    "BayesFilter",
    "Camera",
    "Cell",
    "Grid",
    "KernelMotion",
    "Motion",
    "Paths",
    "Problem",
    "Routes",
    "Score",
    "Sensor",
    "Terrain",
    "TransitionMotion",
    "Uav",
    "Waypoint",
    "check_paths",
    "check_routes",
    "check_size",
    "evaluate",
]
