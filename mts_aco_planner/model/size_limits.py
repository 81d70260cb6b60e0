"""How large a problem may be. Past these limits it is refused before anything large is built."""

from __future__ import annotations

from ..errors import InputError
from .checks import number

MAX_CELLS = 2048 * 2048
MAX_UAVS = 64
MAX_HORIZON = 20_000
MAX_BYTES = 4 * 10**9

# These hold for the timed model.
MAX_DURATION = 12 * 3600
MAX_SIDE = 200_000  # metres
MAX_MOTION_STEPS = 20_000
MAX_ROUTE_HOURS = 100


def check_size(cells: int, uavs: int, horizon: int) -> None:
    """Refuse a problem with too many cells, UAVs or steps."""
    if cells > MAX_CELLS:
        raise InputError(f"{cells:,} cells are past the limit of {MAX_CELLS:,}; use larger cells or crop it", "belief")
    if uavs > MAX_UAVS:
        raise InputError(f"{uavs:,} UAVs are past the limit of {MAX_UAVS}; plan for smaller fleets", "uavs")
    if horizon > MAX_HORIZON:
        raise InputError(
            f"{horizon:,} steps are past the limit of {MAX_HORIZON:,}; use larger cells or plan in stages", "horizon"
        )


def checked_duration(duration: object) -> float:
    """`duration` as seconds, if a search can be planned for that long."""
    seconds = number(duration, "duration", 1)
    if seconds > MAX_DURATION:
        limit = f"{MAX_DURATION:,} s ({MAX_DURATION // 3600} hours)"
        raise InputError(f"{seconds:,.0f} s are past the limit of {limit}; plan in stages", "duration")
    return seconds


def estimate_bytes(cells: int, cells_in_play: int, uavs: int, horizon: int, transitions: int) -> int:
    """The memory that planning takes.

    `cells` counts the whole grid, and `cells_in_play` the problem's window. `transitions` counts the entries of the
    target's motion matrices, and is 0 for a static target.
    """
    rasters = 48 * cells + 8 * cells_in_play * (8 + uavs)
    paths = 400 * uavs * horizon
    if not transitions:
        return rasters + paths
    forecast = 32 * cells_in_play * horizon
    return rasters + paths + 40 * transitions + forecast


def limits_bytes(cells: int, uavs: int, horizon: int, footprint: float, homes: int, has_closed_cells: bool) -> int:
    """The memory that is added by looks of `footprint` cells, by the paths to `homes` homes, and by closed cells."""
    per_cell = 24 * homes
    if has_closed_cells:
        per_cell += 40 + 8 * uavs
        if homes:
            per_cell += 200  # the graph for Dijkstra's algorithm
    return int(48 * uavs * horizon * footprint) + cells * per_cell


def check_memory(needed: int, what: str, key: str = "horizon") -> None:
    """Refuse `needed` bytes if that is too much. The error says `what` needs them, and names the scenario's `key`."""
    if needed > MAX_BYTES:
        raise InputError(
            f"{what} would take about {needed / 1e9:,.1f} GB, past the limit of {MAX_BYTES / 1e9:.0f} GB; "
            "use larger cells, fewer steps or fewer UAVs",
            key,
        )
