"""Parses long runs of plain decimals, such as `-12.5`. NumPy parses whole numbers about three times faster."""

import numpy as np

from ..model.arrays import Floats, Ints

MAX_LENGTH = 16
"""Characters. A number with a point then has so few digits that the result is rounded as `float` rounds it."""
_POWERS_OF_TEN = np.array([10**power for power in range(MAX_LENGTH)], dtype=float)


def count_words(text: str) -> int:
    is_word = np.frombuffer(f" {text}".encode(), np.uint8) > ord(" ")
    return int(np.count_nonzero(is_word[1:] > is_word[:-1]))


def parse_decimals(text: str, separator: str | None = None) -> Floats:
    """The numbers in one line of `text`. None stands for runs of spaces. Raises a ValueError for any other word."""
    characters = np.frombuffer(f" {text} ".encode(), np.uint8)
    is_number = (characters >= ord("-")) & (characters <= ord("9"))
    starts, ends = np.flatnonzero(is_number[1:] != is_number[:-1]).reshape(-1, 2).T
    points = np.flatnonzero(characters == ord("."))
    owners = np.searchsorted(ends, points) if len(points) != len(ends) else np.arange(len(ends))
    is_before_digit = characters[points + 1] >= ord("0")
    if characters.max() <= ord("9") and is_before_digit.all() and _are_plain(starts, ends, points, owners):
        numbers = np.loadtxt([text.replace(".", "")], np.int64, delimiter=separator, comments=None, ndmin=1)
        if len(numbers) == len(ends):
            decimals = np.zeros(len(ends), int)
            decimals[owners] = ends[owners] - points
            return numbers / _POWERS_OF_TEN[decimals]
    return np.loadtxt([text], delimiter=separator, comments=None, ndmin=1)


def _are_plain(starts: Ints, ends: Ints, points: Ints, owners: Ints) -> bool:
    """Whether the numbers are short, and each of the `points` is in a number of its own."""
    is_inside = (starts[owners] < points) & (points <= ends[owners])
    lengths = ends - starts
    return bool(0 < lengths.max(initial=0) <= MAX_LENGTH and is_inside.all() and np.diff(owners).all())
