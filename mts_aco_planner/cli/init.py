"""`mts-aco init`: a commented scenario to start from."""

from __future__ import annotations

import shlex
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from .quantities import DURATION, LENGTH, PLACE, SPEED

if TYPE_CHECKING:
    from ..model import Anchor

EXAMPLE = 47.398, 8.546
STARTS = (-75.0, -55.0), (75.0, -55.0)
"""In metres east and north of the last known position."""
STARTS_AT_LAUNCH = (0.0, 0.0), (60.0, 0.0)

TEMPLATE = Template("""\
# A search for mts-aco. It runs as it is: change the numbers to your own, and take the # off what you need.
# A plain number is in metres or seconds. You may add a unit, as in 400 ft, 12 kn, 25 min or 80 %.
# A place is {latitude: ..., longitude: ...}, or [east, north] in metres, or a text in degrees, UTM or MGRS:
#   47°23.88'N 8°32.76'E    or    32T 465741 5249493    or    32T MT 65741 49493
format: 1
description: A walker last seen at the car park.

grid:
  resolution: 20                # the side of a cell of the probability map

# Where the target may be. The entries are added up, each by its weight.
belief:
  - point: $point     # the last known position, which is also [0, 0]
    rings: {distances: [200, 400, 700, 1200]}         # 25, 50, 75 and 95 % are found within these
    weight: 3
  - point: [400, 300]           # a clue
    spread: 100                 # its standard deviation
    weight: 1
  # - {file: trails.gpx, spread: 30}                  # tracks and polygons, from GPX, KML or GeoJSON
  # - {file: probability.tif}                         # or a map of your own

# How it moves. Without this, it stays where it is.
# motion:
#   drift: {speed: 0.3, direction: 90, spread: 200}   # m/s, degrees towards, and the spread after an hour

# Where to search, and where not to fly. Each takes a file in place of the polygon.
# search_area: {polygon: [[-900, -900], [900, -900], [900, 900], [-900, 900]]}
# no_fly: {polygon: [[-500, 200], [-300, 200], [-300, 500], [-500, 500]]}

# Where the target is hard to see, from 0 to 1. It is 1 elsewhere. This too takes a file.
# detectability: {polygon: [[200, -600], [800, -600], [800, -100], [200, -100]], value: 0.4}

# With files of your own: the ground to follow, and what has been searched. Without terrain, the ground is flat.
## terrain: {file: elevation.tif}
## searched: [{file: flight1.gpx, radius: 30, detection_probability: 0.7}]

duration: $duration# the seconds to plan
aircraft:
  speed: $speed# the cruise speed in m/s
  acceptance_radius: 5          # it turns this far before a waypoint; a larger radius gives faster corners
  $altitude# above the take-off, or above the ground if there is terrain
  # endurance: 25 min           # on one battery; with this, the time is planned as sorties
  # batteries: 3
sensor:
  radius: 30                    # half the width of the ground that the camera sees; or give its field_of_view
  detection_probability: 0.8    # the chance that one pass overhead finds the target
# separation: 50                # the least distance between two UAVs

uavs:                           # each may have its own aircraft and sensor
  - name: uav1
    position: $first
    range: 7000                 # the distance that its battery allows
    return_home: true
  - name: uav2
    position: $second
    range: 7000
    return_home: true
""")


@click.command()
@click.argument("file", default="search.yaml", type=click.Path(path_type=Path))
@click.option("--at", "point", type=PLACE, help="The last known position, in degrees, UTM or MGRS.")
@click.option("--launch", type=PLACE, help="Where the first UAV takes off. Default: near the last known position.")
@click.option("--duration", type=DURATION, default=900, metavar="S", help="The time to plan. Default: 15 min.")
@click.option("--speed", type=SPEED, default=8, metavar="M/S", help="The cruise speed. Default: 8.")
@click.option("--altitude", type=LENGTH, metavar="M", help="The height to fly at. Default: 30.")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init(file: Path, point: Anchor | None, launch: Anchor | None, force: bool, **numbers: float | None) -> None:
    """Write a commented scenario to start from.

    FILE is search.yaml, unless you name another.
    """
    from ..files.output import whole_file

    if file.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{file}: the scenario is YAML; give a name that ends in .yaml")
    if file.exists() and not force:
        raise InputError(f"{file}: this file exists; give another name, or add --force to replace it")
    text = TEMPLATE.substitute(_places(point or launch, launch) | _numbers(numbers))
    with whole_file(file) as draft:
        draft.write_text(text, encoding="utf-8")
    name = click.format_filename(file)
    click.echo(f"Saved {name}. Edit it, then run: mts-aco plan {shlex.quote(name)} --plot plan.png")


def _places(point: Anchor | None, launch: Anchor | None) -> dict[str, str]:
    from ..model import Anchor
    from ..model.earth import to_earth

    point = point or Anchor(*EXAMPLE)
    first, second = (to_earth(launch or point, x, y) for x, y in (STARTS_AT_LAUNCH if launch else STARTS))
    places = {"point": (point.latitude, point.longitude), "first": first, "second": second}
    return {name: "{{latitude: {:.6f}, longitude: {:.6f}}}".format(*place) for name, place in places.items()}


def _numbers(given: dict[str, float | None]) -> dict[str, str]:
    """Each is padded, so that the comments line up."""
    from ..model.checks import number
    from ..model.flight.aircraft import LIMITS
    from ..model.size_limits import MAX_DURATION

    duration = number(given["duration"], "--duration", 1, MAX_DURATION)
    speed = number(given["speed"], "--speed", *LIMITS["speed"])
    altitude = "# altitude: 200 ft"
    if given["altitude"] is not None:
        altitude = f"altitude: {number(given['altitude'], '--altitude', *LIMITS['altitude']):g}"
    return {"duration": f"{duration:<22g}", "speed": f"{speed:<23g}", "altitude": f"{altitude:<30}"}
