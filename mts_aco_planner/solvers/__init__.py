"""`solve` turns a `Problem` into a `Result`, with any of the solvers."""

from .registry import solver_names
from .result import Result
from .solve import prepare, solve
from .stop import Stop

__all__ = ["Result", "Stop", "prepare", "solve", "solver_names"]
