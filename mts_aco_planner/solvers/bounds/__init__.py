"""Upper bounds on what any plan can gain, and so lower bounds on its cost. docs/bounds.md has the mathematics."""

from .counting import quick_gain
from .relaxation import Relaxation

__all__ = ["Relaxation", "quick_gain"]
