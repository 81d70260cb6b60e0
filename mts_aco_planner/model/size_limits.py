"""How large a problem may be. Past these limits it is refused before anything large is built."""

from __future__ import annotations

from ..errors import InputError

MAX_CELLS = 2048 * 2048
MAX_UAVS = 64
MAX_HORIZON = 20_000
MAX_BYTES = 4 * 10**9


def check_size(cells: int, uavs: int, horizon: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{cells:,} cells are past the limit of {MAX_CELLS:,}; use larger cells or crop it", "belief")
    if uavs > MAX_UAVS:
        raise InputError(f"{uavs:,} UAVs are past the limit of {MAX_UAVS}; plan for smaller fleets", "uavs")
    if horizon > MAX_HORIZON:
        raise InputError(
            f"{horizon:,} steps are past the limit of {MAX_HORIZON:,}; use larger cells or plan in stages", "horizon"
        )


def estimate_bytes(cells: int, cells_in_play: int, uavs: int, horizon: int, transitions: int) -> int:
    """Memory to plan with. A moving target (`transitions` above 0) needs a forecast of every step."""
    rasters = 48 * cells + 8 * cells_in_play * (8 + uavs)
    paths = 400 * uavs * horizon
    motion = 40 * transitions + 32 * cells_in_play * horizon if transitions else 0
    return rasters + paths + motion


def limits_bytes(cells: int, uavs: int, horizon: int, footprint: float, homes: int, walls: bool) -> int:
    """What a wide sensor, ways home and closed cells add."""
    return int(48 * uavs * horizon * footprint) + cells * (24 * homes + walls * (40 + 8 * uavs + 200 * (homes > 0)))


def check_memory(needed: int, what: str, key: str = "horizon") -> None:
    if needed > MAX_BYTES:
        raise InputError(
            f"{what} would take about {needed / 1e9:,.1f} GB, past the limit of {MAX_BYTES / 1e9:.0f} GB; "
            "use larger cells, fewer steps or fewer UAVs",
            key,
        )
