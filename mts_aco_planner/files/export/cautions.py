"""What a pilot should know before flying the exported files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ...model import Problem
from .fence import MAX_VERTICES, Fence
from .mavlink import mission_items
from .mission import Mission, depends_on_time

MAX_ITEMS = 500  # PX4's default
MAX_SPEED = 12.0  # PX4's default MPC_XY_VEL_MAX
MAX_ALTITUDE = 120.0


def flight_cautions(problem: Problem, missions: Sequence[Mission]) -> Iterator[str]:
    for mission in missions:
        if mission.uav.range is not None and mission.metres > mission.uav.range + 1e-3:
            yield (
                f"{mission.uav.name} flies {mission.metres:,.0f} m with its way home, past its range of "
                f"{mission.uav.range:,.0f} m; set return_home, so that the plan leaves enough"
            )
    if idle := _names(mission for mission in missions if mission.seconds == 0):
        yield f"the plan has no step for {idle}; such a mission only takes off and lands"
    if high := _names(mission for mission in missions if mission.altitude > MAX_ALTITUDE):
        yield f"{high} would fly above {MAX_ALTITUDE:g} m, the legal limit in many countries; check --altitude"
    speed = max(waypoint.leg.speed for mission in missions for waypoint in mission.waypoints)
    if speed > MAX_SPEED:
        yield f"a leg needs {speed:.1f} m/s, past PX4's default limit of {MAX_SPEED:g}; check step_time and --speed"
    delay = max(mission.delay for mission in missions)
    if depends_on_time(problem) and delay > problem.step_seconds / 2:
        yield f"at this --speed a UAV is up to {delay:,.0f} s off a plan that depends on time; drop it to keep time"
    if len({mission.altitude for mission in missions}) < len(missions):
        yield "the UAVs share one altitude, and missions keep no separation once they fly alone; give --altitude-step"
    if len({mission.cells[0] for mission in missions}) < len(missions):
        yield "some UAVs take off from one cell and return over it; launch and land them one at a time"


def item_cautions(missions: Sequence[Mission]) -> Iterator[str]:
    for mission in missions:
        items = len(mission_items(mission))
        if items > MAX_ITEMS:
            yield (
                f"the mission of {mission.uav.name} has {items:,} items, and PX4 holds {MAX_ITEMS} by default; "
                "use larger cells or a shorter horizon"
            )


def fence_cautions(fences: Sequence[Fence]) -> Iterator[str]:
    vertices = max(fence.vertices for fence in fences)
    if vertices > MAX_VERTICES:
        yield f"the fence needs {vertices:,} vertices, and PX4 holds {MAX_VERTICES}; draw fewer or plainer zones"
    longitudes = [vertex.longitude for fence in fences for vertex in fence.inclusion]
    if max(longitudes) - min(longitudes) > 180:
        yield "the fence crosses the antimeridian; check on the ground that the autopilot takes it the short way round"


def _names(missions: Iterable[Mission]) -> str:
    return ", ".join(mission.uav.name for mission in missions)
