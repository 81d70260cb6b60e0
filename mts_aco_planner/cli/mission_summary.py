"""Exported missions in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .summary import Lines, aligned, count, minutes, percent

if TYPE_CHECKING:
    from ..files.export.mission import Mission
    from ..files.export.real_search import RealSearch
    from ..model import Problem


def missions_summary(problem: Problem, missions: list[Mission], real: RealSearch | None) -> str:
    """`real` says how the search really goes, if the plan is in steps."""
    lines = [line for mission in missions for line in _mission_lines(mission)]
    if problem.terrain is not None:
        lines += _return_lines(missions)
    if real is not None:
        lines += _real_lines(problem, missions, real)
    return aligned(lines)


def _mission_lines(mission: Mission) -> Lines:
    waypoints = f"{count(len(mission.waypoints), 'waypoint')} at {mission.altitude:.4g} m"
    if mission.takeoff_elevation is not None:
        waypoints += " above the ground"
    search = f"{mission.search_seconds:,.0f} s of search"
    armed = f"{mission.armed_seconds:,.0f} s ({minutes(mission.armed_seconds)}) from arming to landing"
    words = f"{waypoints}; {mission.metres:,.0f} m with the way home; {search}; {armed}"
    lines = [(f"Mission of {mission.uav.name}", words)]
    if takeoff := mission.uav.takeoff:
        landing = takeoff.second + mission.battery_seconds
        lines.append(("  In the plan", f"takes off at {minutes(takeoff.second)}, and lands at {minutes(landing)}"))
    if mission.takeoff_elevation is not None:
        heights = [waypoint.height for waypoint in mission.waypoints]
        takeoff_site = f"the take-off, whose elevation is {mission.takeoff_elevation:,.0f} m"
        lines.append(("  Heights", f"{min(heights):+,.0f} to {max(heights):+,.0f} m from {takeoff_site}"))
    if mission.photos:
        lines.append(("  Photos", f"straight down, every {mission.photos.spacing:.4g} m"))
    return lines


def _return_lines(missions: list[Mission]) -> Lines:
    """One height serves all sorties of a UAV, so that its crew sets it once."""
    heights: dict[str, float] = {}
    for mission in missions:
        heights[mission.uav_name] = max(mission.safe_return_height, heights.get(mission.uav_name, 0))
    advice = "above the take-off clears the ground; set it (RTL_RETURN_ALT in PX4), as a return ignores the terrain"
    return [(f"Return height of {name}", f"{height:,.0f} m {advice}") for name, height in heights.items()]


def _real_lines(problem: Problem, missions: list[Mission], real: RealSearch) -> Lines:
    planned = minutes(problem.seconds)
    lines = [
        ("Real search time", f"{minutes(real.seconds)} ({real.seconds:,.0f} s), where the steps add up to {planned}")
    ]
    if real.found_in_time is None or real.found_in_all is None:
        return [*lines, ("Real chance of a find", "unknown: this search is past the limits of the timed model")]
    found = f"{percent(real.found_in_time)} within {planned}, and {percent(real.found_in_all)} by the end"
    assumed = f"PX4's corners at an acceptance radius of {missions[0].route.acceptance_radius:g} m"
    if real.assumed_radius is not None:
        assumed += f"; a sensor of radius 0 sees {real.assumed_radius:g} m (half a cell) to each side"
    return [*lines, ("Real chance of a find", found), ("Assumed", assumed)]
