"""What a pilot should know before flying the exported files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from ...model import Problem
from ...model.flight.aircraft import TOP_SPEED
from ...model.flight.following import corridor_of
from ...model.flight.validation import TOLERANCE
from ...model.flight.vertical import CLIMB_SPEED, DESCENT_SPEED
from .fence import MAX_VERTICES, Fence
from .mavlink import MAX_ITEMS, mission_items
from .mission import Mission
from .routes import depends_on_time

SAME_SITE = 5.0  # Metres. UAVs that start nearer than this may land on each other.
MODEL_ERROR = 0.05  # PX4's time for a mission may differ from the plan's by this share, without a warning.
WIDE_CORNER = 10.0  # Metres of acceptance radius. On a steep slope, a wider corner uses up the margin in height.
PHOTO_SECONDS = 1.0  # Few cameras take photos faster.

FLAT_GROUND = "the missions assume flat ground, and keep one height above the take-off; in hills, give a terrain file"


def flight_cautions(problem: Problem, missions: Sequence[Mission]) -> Iterator[str]:
    for mission in missions:
        yield from _battery_cautions(mission)
    if idle := _names(mission for mission in missions if mission.seconds == 0):
        part = "leg" if problem.is_timed else "step"
        yield f"the plan has no {part} for {idle}; such a mission only takes off and lands"
    yield from _timing_cautions(problem, missions)
    yield from _fleet_cautions(list({mission.uav_name: mission for mission in missions}.values()))
    yield from _photo_cautions(missions)
    yield from [FLAT_GROUND] if problem.terrain is None else _terrain_cautions(missions)


def _terrain_cautions(missions: Sequence[Mission]) -> Iterator[str]:
    if unknown := _names(mission for mission in missions if mission.summit and not mission.summit.is_certain):
        yield f"a straight return of {unknown} may cross a hole in the terrain; check the return height on a map"
    if wide := _names(mission for mission in missions if mission.route.acceptance_radius > WIDE_CORNER):
        yield (
            f"{wide} will cut corners over ground that was not checked; "
            f"on slopes, keep aircraft.acceptance_radius at {WIDE_CORNER:g} m or less"
        )


def _battery_cautions(mission: Mission) -> Iterator[str]:
    uav, endurance = mission.uav, mission.aircraft.endurance
    if uav.range is not None and mission.metres > uav.range + TOLERANCE:
        yield (
            f"{uav.name} flies {mission.metres:,.0f} m with its way home, past its range of "
            f"{uav.range:,.0f} m; set return_home, so that the plan leaves enough"
        )
    if endurance is None:
        return
    if round(mission.battery_seconds) > endurance or mission.armed_seconds > (1 + MODEL_ERROR) * endurance:
        yield (
            f"{uav.name} needs {max(mission.battery_seconds, mission.armed_seconds):,.0f} s, past its endurance of "
            f"{endurance:,.0f} s; plan again with a lower endurance, or a lower altitude"
        )


def _timing_cautions(problem: Problem, missions: Sequence[Mission]) -> Iterator[str]:
    speed = max(waypoint.leg.speed for mission in missions for waypoint in mission.waypoints)
    if speed > TOP_SPEED:
        cure = "check aircraft.speed" if problem.is_timed else "check step_time and --speed"
        yield f"a leg needs {speed:.1f} m/s, past PX4's default limit of {TOP_SPEED:g}; {cure}"
    delay = max(mission.delay for mission in missions)
    if not problem.is_timed and depends_on_time(problem) and delay > problem.step_seconds / 2:
        yield (
            f"a UAV is up to {delay:,.0f} s off a plan that depends on time; "
            "give a duration in place of the horizon, to plan with the real speeds"
        )


def _fleet_cautions(fleet: Sequence[Mission]) -> Iterator[str]:
    """`fleet` has one mission of each UAV."""
    if high := [mission for mission in fleet if mission.altitude > mission.aircraft.ceiling]:
        limit = high[0].aircraft.ceiling
        yield f"{_names(high)} would fly above {limit:g} m, the legal limit in many countries; check --altitude"
    if len({mission.altitude for mission in fleet}) < len(fleet):
        yield "the UAVs share one altitude, and missions keep no separation once they fly alone; give --altitude-step"
    elif _may_meet_over_terrain(fleet):
        yield "over terrain the heights of the UAVs overlap, so they do not keep them apart; watch where routes cross"
    starts = [mission.flight.points[0] for mission in fleet]
    if any(math.dist(one, other) < SAME_SITE for one, other in combinations(starts, 2)):
        yield "some UAVs take off from one place and return over it; launch and land them one at a time"


def _may_meet_over_terrain(fleet: Sequence[Mission]) -> bool:
    corridors = sorted(corridor_of(mission.aircraft) for mission in fleet if mission.takeoff_elevation is not None)
    return any(lower.top > upper.floor for lower, upper in pairwise(corridors))


def _photo_cautions(missions: Sequence[Mission]) -> Iterator[str]:
    intervals = [mission.photos.spacing / mission.route.cruise_speed for mission in missions if mission.photos]
    if intervals and min(intervals) < PHOTO_SECONDS:
        yield f"a photo is due every {min(intervals):.1f} s, which few cameras manage; raise --photo-distance"


def px4_cautions(problem: Problem, missions: Sequence[Mission], extra_items: int = 0) -> Iterator[str]:
    cure = "use a shorter duration" if problem.is_timed else "use larger cells or a shorter horizon"
    for mission in missions:
        name, aircraft = mission.uav.name, mission.aircraft
        items = len(mission_items(mission)) + extra_items
        if items > MAX_ITEMS:
            own_cure = "use a shorter endurance" if mission.uav.takeoff else cure
            yield f"the mission of {name} has {items:,} items, and PX4 holds {MAX_ITEMS} by default; {own_cure}"
        if (aircraft.climb_rate, aircraft.descent_rate) != (CLIMB_SPEED, DESCENT_SPEED):
            yield (
                f"PX4 takes off and lands at its own rates, and never passes them; set MPC_Z_V_AUTO_UP to "
                f"{aircraft.climb_rate:.3g} and MPC_Z_V_AUTO_DN to {aircraft.descent_rate:.3g} on {mission.uav_name}"
            )


def fence_cautions(fences: Sequence[Fence]) -> Iterator[str]:
    vertices = max(fence.vertices for fence in fences)
    if vertices > MAX_VERTICES:
        yield f"the fence needs {vertices:,} vertices, and PX4 holds {MAX_VERTICES}; draw fewer or plainer zones"
    longitudes = [vertex.longitude for fence in fences for vertex in fence.inclusion]
    if max(longitudes) - min(longitudes) > 180:
        yield "the fence crosses the antimeridian; check on the ground that the autopilot takes it the short way round"


def _names(missions: Iterable[Mission]) -> str:
    return ", ".join(dict.fromkeys(mission.uav_name for mission in missions))
