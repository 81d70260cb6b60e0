"""Readers for the tracks that were searched. Each returns a list of `Recording`."""
