"""Whether a timed problem makes sense. `Problem` runs these checks on itself.

A UAV's route may end at its start. So a legal plan exists if every start is legal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...errors import InputError
from ..size_limits import MAX_BYTES, MAX_MOTION_STEPS, MAX_SIDE, MAX_UAVS
from ..target.sample import jumps_between_cells
from ..uav import Uav

if TYPE_CHECKING:
    from ..problem import Problem

RADIUS_LIMITS = 0.1, 10_000.0
BYTES_PER_MOVE = 40


def check_timed(problem: Problem) -> None:
    """Refuse a problem with a `duration` that is too large, or has a UAV that cannot search."""
    side = problem.grid.size.max()
    if side > MAX_SIDE:
        raise InputError(
            f"the map is {side / 1000:,.0f} km across, past the limit of {MAX_SIDE / 1000:.0f} km for a plan in "
            "seconds; crop it",
            "belief",
        )
    if jumps_between_cells(problem):
        _check_chain(problem)
    for index, uav in enumerate(problem.uavs):
        _check_sensor(problem, uav, f"uavs[{index}].sensor" if uav.sensor else "sensor")
        if not problem.underway:
            _check_start(problem, uav, f"uavs[{index}]")
    if not problem.underway:
        _check_sorties(problem)


def check_ceilings(problem: Problem) -> None:
    """Over terrain, the ceiling is a promise. So no altitude may be above it."""
    for aircraft in map(problem.aircraft_of, problem.uavs):
        if aircraft.height > aircraft.ceiling:
            raise InputError(
                f"{aircraft.height:.4g} m is above the ceiling of {aircraft.ceiling:.4g} m; fly lower, or raise "
                "aircraft.ceiling if you are allowed to",
                "aircraft.altitude",
            )


def _check_sorties(problem: Problem) -> None:
    flights = 0
    for uav in problem.uavs:
        aircraft = problem.aircraft_of(uav)
        flights += 1 if uav.takeoff or not aircraft.endurance else len(aircraft.takeoffs_within(problem.seconds))
        if aircraft.endurance and problem.seconds < aircraft.shortest_sortie:
            raise InputError(aircraft.too_short(problem.seconds), "duration")
    if flights > MAX_UAVS:
        raise InputError(f"{flights} sorties are past the limit of {MAX_UAVS}; plan the day in stages", "duration")


def _check_chain(problem: Problem) -> None:
    assert problem.motion is not None
    steps = problem.seconds / problem.step_seconds
    if steps > MAX_MOTION_STEPS:
        raise InputError(
            f"the target would move {steps:,.0f} times, past the limit of {MAX_MOTION_STEPS:,}; use a longer step_time",
            "duration",
        )
    needed = BYTES_PER_MOVE * problem.motion.entries(problem.grid.whole)
    if needed > MAX_BYTES:
        raise InputError(
            f"the target's moves from {problem.grid.cells:,} cells would take about {needed / 1e9:,.1f} GB, past the "
            f"limit of {MAX_BYTES / 1e9:.0f} GB; use larger cells or crop the map",
            "motion",
        )


def _check_sensor(problem: Problem, uav: Uav, key: str) -> None:
    low, high = RADIUS_LIMITS
    radius = problem.sensor_of(uav).radius
    if not low <= radius <= high:
        raise InputError(
            f"must be from {low:g} to {high:,.0f} m in a plan in seconds, not {radius:g}; give half the width of the "
            "ground that the camera sees",
            f"{key}.radius",
        )


def _check_start(problem: Problem, uav: Uav, key: str) -> None:
    if uav.position is not None and problem.grid.cell_at(*uav.position) != uav.cell:
        raise InputError(f"{uav.name}'s position is not in its cell, {list(uav.cell)}", f"{key}.position")
    start = problem.start_of(uav)
    clearance = problem.aircraft_of(uav).acceptance_radius
    if not problem.is_clear(start, start, clearance):
        raise InputError(
            f"{uav.name} starts within its acceptance radius of {clearance:g} m from a cell that no_fly closes; "
            "move it, or use a smaller radius",
            key,
        )
