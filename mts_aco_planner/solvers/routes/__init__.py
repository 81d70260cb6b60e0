"""Solvers for the timed model. Inside this package, a plan is each UAV's waypoints as an array in the grid frame."""
