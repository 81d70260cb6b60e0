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
  resolution: 40                # the side of a cell: about the width that a UAV sees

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

sensor:
  detection_probability: 0.8    # the chance that a look at the target finds it
  radius: 0                     # how far a look reaches; 0 is the cell below

horizon: 120                    # steps to plan; a step is a move to the next cell
step_time: 8
# separation: 50                # the least distance between two UAVs

uavs:
  - name: uav1
    position: {latitude: 47.3975, longitude: 8.5450}
    range: 6000                 # the path that its battery allows
    return_home: true
  - name: uav2
    position: {latitude: 47.3975, longitude: 8.5470}
    range: 6000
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
