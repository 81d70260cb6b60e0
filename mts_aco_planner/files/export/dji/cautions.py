"""What a DJI aircraft cannot fly, and what its crew should know."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ....errors import InputError
from ....model import Problem
from ..mission import Mission
from ..routes import PATH_CLEARANCE
from .models import DEFAULT_MODEL, model_named
from .wayline import FASTEST, SHORTEST_LEG, SLOWEST
from .wpml import HIGHEST, return_height

# DJI's height limit counts from the take-off, whatever the ground below. These are in metres.
USUAL_LIMIT = 120
HIGH_LIMIT = 500
FAR_BELOW = 100


def check_dji(problem: Problem, model: str = DEFAULT_MODEL) -> None:
    """Refuse a `problem` whose plan the aircraft `model` could not fly. Call it before planning."""
    model_named(model)
    for uav in problem.uavs:
        aircraft = problem.aircraft_of(uav)
        if problem.is_timed and not SLOWEST <= aircraft.speed <= FASTEST:
            fault = f"is {aircraft.speed:.3g} m/s for {uav.name}, and DJI's missions fly at {SLOWEST:g} to {FASTEST:g}"
            raise InputError(f"{fault}; give a speed in that range", "aircraft.speed")
        if problem.is_timed:
            _check_room(problem, aircraft.acceptance_radius, "aircraft.acceptance_radius")
        else:
            _check_room(problem, PATH_CLEARANCE * problem.grid.resolution, "grid.resolution")


def _check_room(problem: Problem, clearance: float, key: str) -> None:
    if problem.no_fly is not None and clearance < SHORTEST_LEG:
        fault = f"keeps a route only {clearance:.2g} m from the no-fly zones, and DJI's missions need {SHORTEST_LEG:g}"
        raise InputError(f"{fault}; make it larger", key)


def dji_cautions(problem: Problem, missions: Sequence[Mission], model: str = DEFAULT_MODEL) -> list[str]:
    """Each caution is given once, with the worst figure of all the `missions`."""
    return [
        f"the .kmz is for the DJI {model_named(model).title}; it has not been flown on a DJI aircraft, and its times "
        "are by the model of PX4, so check it in Pilot 2 and watch the battery",
        _return_caution(problem, missions),
        *_height_cautions(missions),
        *_speed_cautions(missions),
    ]


def _return_caution(problem: Problem, missions: Sequence[Mission]) -> str:
    height = max(map(return_height, missions))
    caution = (
        "a .kmz holds no no-fly zones, and DJI's own return knows neither zones nor terrain, so the aircraft flies on "
        f"if it loses its link; in Pilot 2, set a return height of {height:,} m above the take-off"
    )
    if problem.terrain is None:
        return caution
    lowest_ground = min(point.height - point.above_ground for mission in missions for point in mission.waypoints)
    return f"{caution}, which is up to {height - lowest_ground:,.0f} m above the ground"


def _height_cautions(missions: Sequence[Mission]) -> Iterator[str]:
    top = math.ceil(max(max(_heights(mission)) for mission in missions))
    needed = max(top, *(math.ceil(mission.safe_return_height) for mission in missions))
    limit = f"DJI's height limit counts from the take-off, and a mission or its return climbs {needed:,} m above it"
    if needed > HIGHEST:
        yield f"{limit}; DJI's aircraft allow at most {HIGHEST:,} m, so take off from higher ground"
    elif needed > HIGH_LIMIT:
        yield f"{limit}; some aircraft allow only {HIGH_LIMIT} m, so check yours, or take off from higher ground"
    elif needed > USUAL_LIMIT:
        yield f"{limit}; the limit is often {USUAL_LIMIT} m, so raise it in Pilot 2 if you are allowed to"

    lowest = min(missions, key=lambda mission: min(_heights(mission)))
    if (depth := -min(_heights(lowest))) > FAR_BELOW:
        yield (
            f"{lowest.uav.name} descends to {depth:,.0f} m below the take-off; check that Pilot 2 accepts that, "
            "and keep battery for the climb home"
        )


def _heights(mission: Mission) -> list[float]:
    return [waypoint.height for waypoint in mission.waypoints]


def _speed_cautions(missions: Sequence[Mission]) -> Iterator[str]:
    speeds = [waypoint.leg.speed for mission in missions for waypoint in mission.waypoints]
    if max(speeds) > FASTEST:
        yield f"a leg needs {max(speeds):.1f} m/s, and the .kmz has DJI's limit of {FASTEST:g}, so it takes longer"
    if min(speeds) < SLOWEST:
        yield (
            f"a leg needs {min(speeds):.2f} m/s, and the .kmz has DJI's least speed of {SLOWEST:g}, "
            "so the aircraft flies, climbs or descends faster there than planned"
        )
