"""Keeps a process that plans for hours small, and free of long pauses."""

from __future__ import annotations

import ctypes
import gc
import sys

TRIM_JOBS = 10
"""Freed memory is given back after this many jobs. The next job pays for taking it again."""


def freeze_objects() -> None:
    """Numba leaves so many lasting objects that each full garbage collection would stop all threads for 0.1 s."""
    gc.freeze()


def trim_memory() -> None:
    """Give freed memory back to the system. glibc would keep the most that each thread has ever used."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
