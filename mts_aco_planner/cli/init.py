"""`mts-aco init`: a commented scenario to start from."""

import shlex
from pathlib import Path

import click

from ..errors import InputError

TEMPLATE = """\
# A search for mts-aco. It runs as it is: change the numbers to your own, and take the # off what you need.
# Lengths are in metres and times in seconds. A place is {latitude: ..., longitude: ...}, or [east, north] in metres.
format: 1
description: A walker last seen at the car park.

grid:
  resolution: 20                # the side of a cell of the probability map

# Where the target may be. The entries are added up, each by its weight.
belief:
  - point: {latitude: 47.3980, longitude: 8.5460}     # the last known position, which is also [0, 0]
    rings: {distances: [200, 400, 700, 1200]}         # 25, 50, 75 and 95 % are found within these
    weight: 3
  - point: [400, 300]           # a clue
    spread: 100                 # its standard deviation
    weight: 1
  # - {file: trails.kml, spread: 30}                  # tracks and polygons, from KML or GeoJSON
  # - {file: probability.tif}                         # or a map of your own

# How it moves. Without this, it stays where it is.
# motion:
#   drift: {speed: 0.3, direction: 90, spread: 200}   # m/s, degrees towards, and the spread after an hour

# Where to search, and where not to fly. Each takes a file in place of the polygon.
# search_area: {polygon: [[-900, -900], [900, -900], [900, 900], [-900, 900]]}
# no_fly: {polygon: [[-500, 200], [-300, 200], [-300, 500], [-500, 500]]}

# Where the target is hard to see, from 0 to 1. It is 1 elsewhere. This too takes a file.
# detectability: {polygon: [[200, -600], [800, -600], [800, -100], [200, -100]], value: 0.4}

duration: 900                   # the seconds to plan
aircraft:
  speed: 8                      # the cruise speed in m/s
  acceptance_radius: 5          # it turns this far before a waypoint; a larger radius gives faster corners
sensor:
  radius: 30                    # half the width of the ground that the camera sees
  detection_probability: 0.8    # the chance that one pass overhead finds the target
# separation: 50                # the least distance between two UAVs

uavs:                           # each may have its own aircraft and sensor
  - name: uav1
    position: {latitude: 47.3975, longitude: 8.5450}
    range: 7000                 # the distance that its battery allows
    return_home: true
  - name: uav2
    position: {latitude: 47.3975, longitude: 8.5470}
    range: 7000
    return_home: true
"""


@click.command()
@click.argument("file", default="search.yaml", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init(file: Path, force: bool) -> None:
    """Write a commented scenario to start from.

    FILE is search.yaml, unless you name another.
    """
    from ..files.output import whole_file

    if file.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{file}: the scenario is YAML; give a name that ends in .yaml")
    if file.exists() and not force:
        raise InputError(f"{file}: this file exists; give another name, or add --force to replace it")
    with whole_file(file) as draft:
        draft.write_text(TEMPLATE, encoding="utf-8")
    name = click.format_filename(file)
    click.echo(f"Saved {name}. Edit it, then run: mts-aco plan {shlex.quote(name)} --plot plan.png")
