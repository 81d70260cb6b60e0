"""Flights of real PX4, in its SIH simulator. Linux only.

python benchmarks/px4.py PATH [fleet] [missions] [stand-in]

PATH is a build of PX4 SITL. All times are on PX4's clock. It exits 1 if a figure misses its limit.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from common import machine, table

from mts_aco_planner import InputError
from mts_aco_planner.vehicle.sitl import find_build

PROMISE_LIMIT = 0.10
SEARCH_LIMIT = 0.05
ARMED_LIMIT = 0.10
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
    parts = {"fleet": fleet, "missions": missions, "stand-in": stand_in}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", help="PX4's source folder, or its build folder")
    parser.add_argument("parts", nargs="*", metavar="part", help="default: all")
    options = parser.parse_args()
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
