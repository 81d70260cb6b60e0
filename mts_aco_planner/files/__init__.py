"""Scenarios and maps in, plans out."""

from .scenario import load_scenario
from .shipped import shipped_scenarios

__all__ = ["load_scenario", "shipped_scenarios"]
