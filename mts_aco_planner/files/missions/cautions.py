"""What a pilot should know before flying the exported files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ...model import Problem
from .fence import MAX_VERTICES, Fence
from .flights import Flight, depends_on_time
from .mavlink import mission_items

MAX_ITEMS = 500  # PX4's default
MAX_SPEED = 12.0  # PX4's default MPC_XY_VEL_MAX
MAX_ALTITUDE = 120.0


def flight_cautions(problem: Problem, flights: Sequence[Flight]) -> Iterator[str]:
    for flight in flights:
        if flight.uav.range is not None and flight.metres > flight.uav.range + 1e-3:
            yield (
                f"{flight.uav.name} flies {flight.metres:,.0f} m with its way home, past its range of "
                f"{flight.uav.range:,.0f} m; set return_home, so that the plan leaves enough"
            )
    if idle := _names(flight for flight in flights if flight.seconds == 0):
        yield f"the plan has no step for {idle}; such a mission only takes off and lands"
    if high := _names(flight for flight in flights if flight.altitude > MAX_ALTITUDE):
        yield f"{high} would fly above {MAX_ALTITUDE:g} m, the legal limit in many countries; check --altitude"
    if (speed := max(waypoint.leg.speed for flight in flights for waypoint in flight.waypoints)) > MAX_SPEED:
        yield f"a leg needs {speed:.1f} m/s, past PX4's default limit of {MAX_SPEED:g}; check step_time and --speed"
    if depends_on_time(problem) and (delay := max(flight.delay for flight in flights)) > problem.step_seconds / 2:
        yield f"at this --speed a UAV is up to {delay:,.0f} s off a plan that depends on time; drop it to keep time"
    if len({flight.altitude for flight in flights}) < len(flights):
        yield "the UAVs share one altitude, and missions keep no separation once they fly alone; give --altitude-step"
    if len({flight.cells[0] for flight in flights}) < len(flights):
        yield "some UAVs take off from one cell and return over it; launch and land them one at a time"


def item_cautions(flights: Sequence[Flight]) -> Iterator[str]:
    for flight in flights:
        if (items := len(mission_items(flight))) > MAX_ITEMS:
            yield (
                f"the mission of {flight.uav.name} has {items:,} items, and PX4 holds {MAX_ITEMS} by default; "
                "use larger cells or a shorter horizon"
            )


def fence_cautions(fences: Sequence[Fence]) -> Iterator[str]:
    if (vertices := max(fence.vertices for fence in fences)) > MAX_VERTICES:
        yield f"the fence needs {vertices:,} vertices, and PX4 holds {MAX_VERTICES}; draw fewer or plainer zones"
    longitudes = [vertex.longitude for fence in fences for vertex in fence.inclusion]
    if max(longitudes) - min(longitudes) > 180:
        yield "the fence crosses the antimeridian; check on the ground that the autopilot takes it the short way round"


def _names(flights: Iterable[Flight]) -> str:
    return ", ".join(flight.uav.name for flight in flights)
