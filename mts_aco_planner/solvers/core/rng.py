"""Random numbers as a pure function of a key and a count (SplitMix64).

An ant's draws depend on the seed, the iteration and its number, and not on the thread that runs it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.arrays import Ints
from .jit import inline

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def subkeys(key: Any, counts: Any) -> Any:
    """A new key for each count. Both are uint64, as scalars in kernels or as arrays outside them."""
    bits = key + (counts + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


def uniforms(keys: Any) -> Any:
    """The number in [0, 1) that each key stands for."""
    return (keys >> np.uint64(11)) * 2.0**-53


def seed_key(seed: int) -> np.uint64:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]


_subkeys = inline(subkeys)
_uniforms = inline(uniforms)


@inline
def subkey(key: np.uint64, count: int) -> np.uint64:
    return _subkeys(key, np.uint64(count))


@inline
def uniform(key: np.uint64, count: int) -> float:
    return _uniforms(subkey(key, count))


def make_rng(key: np.uint64) -> Ints:
    """A stream of draws for one thread: its key and its count, on a cache line of their own."""
    rng = np.zeros(16, dtype=np.uint64)
    rng[0] = key
    return rng


@inline
def random_unit(rng: Ints) -> float:
    """The stream's next number in [0, 1)."""
    rng[1] += np.uint64(1)
    return uniform(rng[0], rng[1])


@inline
def random_below(rng: Ints, limit: int) -> int:
    """The stream's next whole number from 0 to `limit` − 1."""
    return int(random_unit(rng) * limit)
