"""How kernels are compiled. Without Numba they run as plain Python."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ...model.arrays import Ints

try:
    import numba
    from numba.extending import intrinsic
except ImportError:
    COMPILED = False
else:
    COMPILED = not numba.config.DISABLE_JIT

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]
_SOLVERS = _PACKAGE / "solvers"
_ROUTES = _SOLVERS / "routes"


@cache
def kernel_sources(timed: bool) -> list[Path]:
    """Every file from which a function, a constant or a named tuple can be compiled into the kernels of one model."""
    if timed:
        own = [path for path in _ROUTES.rglob("*.py") if b"jit import" in path.read_bytes()]
        shared: tuple[str, ...] = (
            "model/flight/aircraft.py",
            "model/flight/clearance.py",
            "solvers/core/jit.py",
            "solvers/core/rng.py",
        )
    else:
        own = [path for path in _SOLVERS.glob("*/*.py") if path.parent != _ROUTES and path.name != "__init__.py"]
        shared = "model/airspace.py", "model/moves.py", "model/uav.py"
    return sorted([*own, *(_PACKAGE / name for name in shared)])


@cache
def _cache_key(timed: bool) -> int:
    """Numba's disk cache notices an edit to a kernel's own file, but not to what the kernel uses from other files.

    So the name of every kernel ends with this checksum of all those files.
    """
    return zlib.crc32(b"".join(path.read_bytes() for path in kernel_sources(timed)))


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def compiled(function: Function) -> Function:
        if not COMPILED:
            return function
        timed = ".routes." in function.__module__
        function.__qualname__ += f"_{_cache_key(timed):08x}"
        # Kernels allocate nothing, so they can do without reference counts (_nrt). Counting every array of a named
        # tuple on every call would cost more than most of them compute.
        shared = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(**shared, **options)(function))

    return compiled


kernel = _compiler(cache=True)
"""A function that Python calls. It releases the GIL."""

part = _compiler(no_cpython_wrapper=True)
"""A function that only kernels call."""

inline = _compiler(no_cpython_wrapper=True, forceinline=True)
"""A small, hot `part`."""

glue = _compiler(inline="always")
"""A function that Numba copies into its caller. Compiled alone, it would compile its large callees again."""

vectorised = _compiler(no_cpython_wrapper=True, forceinline=True, fastmath={"reassoc", "nsz", "contract", "nnan"})
"""An `inline` whose sums may be reordered."""

int64 = cast(Callable[[Any], int], np.int64)
"""Widens to int64. Numba compiles a function again for each integer type, and each literal, that it is called with."""


def is_raised(flag: Ints) -> bool:
    """Read a flag that another thread sets."""
    return bool(flag[0])


if COMPILED:

    @intrinsic  # type: ignore[no-redef]
    def is_raised(_typing: Any, flag: Any) -> Any:
        """The load is atomic, so that the compiler cannot move it out of a loop."""

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            data = context.make_array(flag)(context, builder, arguments[0]).data
            value = builder.load_atomic(data, "monotonic", 8)
            return builder.icmp_unsigned("!=", value, value.type(0))

        return numba.types.boolean(flag), generate
