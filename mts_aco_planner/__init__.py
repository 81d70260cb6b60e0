"""Minimum time search for a fleet of UAVs. `docs/api.md` lists the public names."""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `mts-aco --help` and launch files do not wait for NumPy.
_HOMES = {
    "InputError": "errors",
    "Aircraft": "model",
    "Grid": "model",
    "Problem": "model",
    "Sensor": "model",
    "Uav": "model",
    "evaluate": "model",
    "Result": "solvers",
    "Stop": "solvers",
    "solve": "solvers",
    "load_scenario": "files",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
