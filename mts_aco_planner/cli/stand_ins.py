"""`stand_ins`: a stand-in vehicle in place of each PX4 of a fleet file."""

from __future__ import annotations

import re
import time
from contextlib import ExitStack, closing, suppress

import click

from ..errors import InputError
from .summary import printable

TICK = 0.05  # seconds


@click.command()
@click.argument("fleet_file", metavar="FLEET")
@click.argument("scenario")
def main(fleet_file: str, scenario: str) -> None:
    """Stand in for the vehicles of the file FLEET until Ctrl-C, each on the ground at its start in SCENARIO."""
    try:
        with suppress(KeyboardInterrupt):
            _stand_in(fleet_file, scenario)
    except InputError as error:
        click.echo(printable(f"error: {error}"), err=True)
        raise SystemExit(2) from None


def _stand_in(fleet_file: str, scenario: str) -> None:
    from ..files import load_scenario
    from ..files.fleet_file import load_fleet
    from ..vehicle.stand_in.server import StandIn, slope_around, start_of

    problem = load_scenario(scenario)
    fleet = load_fleet(fleet_file, problem)
    ports = [_loopback_port(vehicle.url) for vehicle in fleet.vehicles]
    with ExitStack() as stack:
        stand_ins = []
        for vehicle, port in zip(fleet.vehicles, ports, strict=True):
            home = start_of(problem, vehicle.name, fleet.anchor, fleet.ground_altitude)
            stand_in = StandIn(vehicle.system_id, home, port, slope_around(problem, vehicle.name))
            stand_ins.append(stack.enter_context(closing(stand_in)))
            click.echo(f"{vehicle.name} is system {vehicle.system_id}, and reports to UDP port {port} on loopback.")
        flown_to = time.monotonic()
        while True:
            time.sleep(TICK)
            seconds = time.monotonic() - flown_to
            flown_to += seconds
            for stand_in in stand_ins:
                stand_in.step(seconds)


def _loopback_port(url: str) -> int:
    match = re.fullmatch(r"udpin://(?:127\.0\.0\.1|0\.0\.0\.0):(\d+)", url)
    if not match or not 0 < int(match[1]) < 2**16:
        raise InputError(f"a stand-in cannot report to {url}; give a url such as udpin://127.0.0.1:14540")
    return int(match[1])


if __name__ == "__main__":
    main()
