"""Replanning in the timed model."""
