"""What a pilot should know before flying the exported files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ...model import Problem
from ...model.flight.aircraft import TOP_SPEED
from ...model.flight.validation import TOLERANCE
from .fence import MAX_VERTICES, Fence
from .mavlink import mission_items
from .mission import Mission
from .routes import depends_on_time

MAX_ITEMS = 500  # PX4's default
MAX_ALTITUDE = 120.0
SAME_SITE = 5.0  # Metres. UAVs that start nearer than this may land on each other.


def flight_cautions(problem: Problem, missions: Sequence[Mission]) -> Iterator[str]:
    for mission in missions:
        if mission.uav.range is not None and mission.metres > mission.uav.range + TOLERANCE:
            yield (
                f"{mission.uav.name} flies {mission.metres:,.0f} m with its way home, past its range of "
                f"{mission.uav.range:,.0f} m; set return_home, so that the plan leaves enough"
            )
    if idle := _names(mission for mission in missions if mission.seconds == 0):
        part = "leg" if problem.is_timed else "step"
        yield f"the plan has no {part} for {idle}; such a mission only takes off and lands"
    if high := _names(mission for mission in missions if mission.altitude > MAX_ALTITUDE):
        yield f"{high} would fly above {MAX_ALTITUDE:g} m, the legal limit in many countries; check --altitude"
    yield from _timing_cautions(problem, missions)
    if len({mission.altitude for mission in missions}) < len(missions):
        yield "the UAVs share one altitude, and missions keep no separation once they fly alone; give --altitude-step"
    starts = [mission.flight.points[0] for mission in missions]
    if any(math.dist(one, other) < SAME_SITE for one, other in combinations(starts, 2)):
        yield "some UAVs take off from one place and return over it; launch and land them one at a time"


def _timing_cautions(problem: Problem, missions: Sequence[Mission]) -> Iterator[str]:
    speed = max(waypoint.leg.speed for mission in missions for waypoint in mission.waypoints)
    if speed > TOP_SPEED:
        cure = "check aircraft.speed" if problem.is_timed else "check step_time and --speed"
        yield f"a leg needs {speed:.1f} m/s, past PX4's default limit of {TOP_SPEED:g}; {cure}"
    delay = max(mission.delay for mission in missions)
    if depends_on_time(problem) and delay > problem.step_seconds / 2:
        yield (
            f"a UAV is up to {delay:,.0f} s off a plan that depends on time; "
            "give a duration in place of the horizon, to plan with the real speeds"
        )


def item_cautions(problem: Problem, missions: Sequence[Mission], extra_items: int = 0) -> Iterator[str]:
    cure = "use a shorter duration" if problem.is_timed else "use larger cells or a shorter horizon"
    for mission in missions:
        items = len(mission_items(mission)) + extra_items
        if items > MAX_ITEMS:
            name = mission.uav.name
            yield f"the mission of {name} has {items:,} items, and PX4 holds {MAX_ITEMS} by default; {cure}"


def fence_cautions(fences: Sequence[Fence]) -> Iterator[str]:
    vertices = max(fence.vertices for fence in fences)
    if vertices > MAX_VERTICES:
        yield f"the fence needs {vertices:,} vertices, and PX4 holds {MAX_VERTICES}; draw fewer or plainer zones"
    longitudes = [vertex.longitude for fence in fences for vertex in fence.inclusion]
    if max(longitudes) - min(longitudes) > 180:
        yield "the fence crosses the antimeridian; check on the ground that the autopilot takes it the short way round"


def _names(missions: Iterable[Mission]) -> str:
    return ", ".join(mission.uav.name for mission in missions)
