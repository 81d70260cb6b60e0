"""Flights of real PX4, in its SIH simulator. Linux only.

python benchmarks/px4.py PATH [fleet] [missions] [stand-in] [terrain --data DATA [--site K]]

PATH is a build of PX4 SITL. DATA is the folder that terrain.py takes.
All times are on PX4's clock. It exits 1 if a figure misses its limit.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from common import machine, table

from mts_aco_planner import InputError
from mts_aco_planner.vehicle.sitl import find_build

PROMISE_LIMIT = 0.10
SEARCH_LIMIT = 0.05
ARMED_LIMIT = 0.10
TERRAIN_SITE = 100
ABOVE_SIMULATED_GROUND = 15.0  # metres
STAND_IN_TIME_LIMIT = 0.05
STAND_IN_STOP_LIMIT = 0.25


def fleet(build: Path) -> bool:
    """Three vehicles search `park` under planner_node, once with the default solver and once with a lawnmower."""
    from px4_fleet import SCENARIO, SHARES, fly_fleet

    auto, lawnmower = flights = [fly_fleet(build, solver) for solver in ("auto", "lawnmower")]
    rows = [
        [flight.solver, f"{share:.0%}", *compared(flight.promised[share], flight.flown[share], "s")]
        for flight in flights
        for share in SHARES
    ]
    table("Time to clear the belief", ["Solver", "Cleared", "First plan", "PX4", "Difference"], rows)
    header = ["Solver", "Least distance to the zone", "Least separation", "PX4's warnings", "PX4's clock"]
    rows = [
        [f.solver, f"{f.zone_distance:.1f} m", f"{f.separation:.1f} m", len(f.warnings), f"{f.pace:.0%} of real time"]
        for f in flights
    ]
    table(f"From the true positions. The separation must be {SCENARIO.separation:g} m", header, rows)
    print(*auto.warnings, *lawnmower.warnings, sep="\n")
    keeps_promise = all(is_within(auto.promised[share], auto.flown[share], PROMISE_LIMIT) for share in SHARES)
    is_sooner = all(auto.flown[share] < lawnmower.flown[share] for share in SHARES)
    is_safe = all(f.zone_distance > 0 and f.separation >= SCENARIO.separation and not f.warnings for f in flights)
    return keeps_promise and is_sooner and is_safe


def missions(build: Path) -> bool:
    """Five exported missions, which MAVSDK reads and uploads unchanged."""
    from px4_missions import CASES, fly_case

    flights = [(case, *fly_case(build, case)) for case in CASES]
    header = ["Solver", "File", "Speed", "Altitude", "Search: promised", "PX4", "Difference"]
    header += ["Arming to landing: promised", "PX4", "Difference", "PX4's warnings"]
    rows = [
        [
            *(case.solver, case.suffix, f"{case.speed:g} m/s", f"{case.altitude:g} m"),
            *compared(mission.search_seconds, flown.search, "s"),
            *compared(mission.armed_seconds, flown.armed, "s"),
            len(flown.warnings),
        ]
        for case, mission, flown in flights
    ]
    table("Exported missions", header, rows)
    print(*(warning for _, _, flown in flights for warning in flown.warnings), sep="\n")
    return all(
        is_within(mission.search_seconds, flown.search, SEARCH_LIMIT)
        and is_within(mission.armed_seconds, flown.armed, ARMED_LIMIT)
        for _, mission, flown in flights
    )


def terrain(build: Path, data: Path, first_site: int) -> bool:
    """A mission of terrain.py, with photos.

    The simulator's ground is flat at the take-off. So this is the first mission that stays above that ground, of
    those that the same solver plans as at `first_site`.
    """
    from px4_missions import fly_file
    from terrain import AUTO_EVERY, ELEVATION_FILE, HIGHEST, LOWEST, Ground, check_plan, export_site, solver_at

    ground = Ground(data / ELEVATION_FILE)
    with tempfile.TemporaryDirectory() as folder:
        for site in count(first_site, AUTO_EVERY):
            (file,), (mission,), _ = export_site(ground, site, Path(folder), photos=True)
            if min(waypoint.height for waypoint in mission.waypoints) > ABOVE_SIMULATED_GROUND:
                break
        planned = check_plan(ground, file)
        flown = fly_file(build, file, mission, {"RTL_RETURN_ALT": mission.safe_return_height})
    times = [
        ("The route, by the plan", mission.seconds, flown.route),
        ("The route, by the export", mission.search_seconds, flown.search),
        ("Arming to landing, by the plan", mission.battery_seconds, flown.armed),
        ("Arming to landing, by the export", mission.armed_seconds, flown.armed),
    ]
    top = max(waypoint.height for waypoint in mission.waypoints)
    title = f"Site {site}, {solver_at(site)}: {planned.metres:,.0f} m, {planned.items} items, up to {top:.0f} m"
    rows = [[name, *compared(promised, real, "s")] for name, promised, real in times]
    table(f"{title} above the take-off", ["Time", "Promised", "PX4", "Difference"], rows)
    _, latitudes, longitudes, altitudes = np.array(flown.track).T
    heights = altitudes - ground.at(latitudes, longitudes)
    rows = [
        ["The file", f"{planned.lowest:.1f} m", f"{planned.highest:.1f} m"],
        ["PX4's true positions", f"{heights.min():.1f} m", f"{heights.max():.1f} m"],
    ]
    table("Height above the ground", ["", "Lowest", "Highest"], rows)
    print(
        f"\nThe landing began at {flown.highest_landing - altitudes[0] + heights[0]:.1f} m.", *flown.warnings, sep="\n"
    )
    keeps_time = all(is_within(promised, real, PROMISE_LIMIT) for _, promised, real in times)
    return keeps_time and heights.min() >= LOWEST and heights.max() <= HIGHEST


def stand_in(build: Path) -> bool:
    """mavlink_node flies the same routes on PX4 and on the stand-in, and then holds from cruise speed."""
    from px4_stand_in import fly_routes

    pairs = list(zip(fly_routes(build), fly_routes(None), strict=True))
    header = ["Speed", "Route: PX4", "Stand-in", "Difference", "Stop: PX4", "Stand-in", "Difference"]
    rows = [
        [f"{px4.speed:g} m/s", *compared(px4.seconds, own.seconds, "s"), *compared(px4.stop, own.stop, "m")]
        for px4, own in pairs
    ]
    table("The stand-in against PX4", header, rows)
    return all(
        is_within(px4.seconds, own.seconds, STAND_IN_TIME_LIMIT) and is_within(px4.stop, own.stop, STAND_IN_STOP_LIMIT)
        for px4, own in pairs
    )


def compared(reference: float, value: float, unit: str) -> list[str]:
    return [f"{reference:.1f} {unit}", f"{value:.1f} {unit}", f"{value / reference - 1:+.1%}"]


def is_within(reference: float, value: float, limit: float) -> bool:
    return abs(value / reference - 1) <= limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", help="PX4's source folder, or its build folder")
    parser.add_argument("parts", nargs="*", metavar="part", help="default: all")
    parser.add_argument("--data", type=Path, help="for the part terrain")
    parser.add_argument("--site", type=int, default=TERRAIN_SITE, help="the first site that the part terrain tries")
    options = parser.parse_args()
    parts: dict[str, Callable[[Path], bool]] = {"fleet": fleet, "missions": missions, "stand-in": stand_in}
    if options.data:
        parts["terrain"] = partial(terrain, data=options.data, first_site=options.site)
    elif "terrain" in options.parts:
        parser.error("the part terrain needs --data")
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {unknown.pop()}; choose from {', '.join(parts)}")
    try:
        build = find_build(options.path)
    except InputError as error:
        parser.error(str(error))
    print(machine())
    met = [parts[name](build) for name in options.parts or parts]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
