"""Missions of 8 km at 70 m, at random sites in real mountains.

python benchmarks/terrain.py DATA [--sites 200]

DATA is a folder with terrain/bigtujunga_srtm30.tif. The check of the heights reads the exported file and the elevation
file, and uses nothing of this package. It exits 1 if a mission misses a limit.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from common import machine, table
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

from mts_aco_planner import Stop, load_scenario, solve
from mts_aco_planner.files.export import Export, Profile, export_missions

ELEVATION_FILE = "terrain/bigtujunga_srtm30.tif"
ROUTE_METRES = 8000
ALTITUDE = 70
LOWEST, HIGHEST = 60, 120
MOST_ITEMS = 500
CHECK_METRES = 5
CELLS, CELL_METRES = 60, 40
BORDER = 2200  # Metres between the middle of a site and the edge of the elevation file.
AUTO_EVERY = 4  # The other sites are flown by the lawnmower.
ITERATIONS = 3
WAYPOINT = 16


class Ground:
    """The elevation file, interpolated bilinearly."""

    def __init__(self, file: Path) -> None:
        self.file = file.resolve()
        with rasterio.open(file) as source:
            self.bounds = source.bounds
            self.from_earth = Transformer.from_crs(4326, source.crs, always_xy=True)
            self._to_pixels = ~source.transform
            self._elevations = source.read(1).astype(float)

    def at(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        columns, rows = self._to_pixels * self.from_earth.transform(longitudes, latitudes)
        return map_coordinates(self._elevations, [rows - 0.5, columns - 0.5], order=1, cval=np.nan)


class Checked(NamedTuple):
    lowest: float
    highest: float
    items: int
    metres: float

    @property
    def is_good(self) -> bool:
        return self.lowest >= LOWEST and self.highest <= HIGHEST and self.items <= MOST_ITEMS


def solver_at(site: int) -> str:
    return "auto" if site % AUTO_EVERY == 0 else "lawnmower"


def export_site(ground: Ground, site: int, folder: Path, photos: bool = False) -> Export:
    """Write a scenario at a random place, plan it, and export a .plan. The number of the `site` is the seed."""
    random = np.random.default_rng(site)
    west, south, east, north = ground.bounds
    middle = random.uniform([west + BORDER, south + BORDER], [east - BORDER, north - BORDER])
    longitude, latitude = ground.from_earth.transform(*middle, direction="INVERSE")
    y, x = np.mgrid[:CELLS, :CELLS] / CELLS
    peaks = random.uniform([0.25, 0.25, 0.08], [0.75, 0.75, 0.2], (3, 3))
    np.save(folder / "belief.npy", sum(np.exp(-((x - a) ** 2 + (y - b) ** 2) / (2 * s**2)) for a, b, s in peaks))
    corner = -CELLS * CELL_METRES / 2
    start = random.uniform(corner / 2, -corner / 2, 2).tolist()
    scenario = {
        "grid": {
            "resolution": CELL_METRES,
            "origin": [corner, corner],
            "anchor": {"latitude": latitude, "longitude": longitude},
        },
        "belief": {"file": "belief.npy"},
        "terrain": {"file": str(ground.file)},
        "duration": 3600,
        "aircraft": {"speed": 10, "altitude": ALTITUDE},
        "sensor": {"field_of_view": 66, "overlap": 0.2, "detection_probability": 0.8},
        "uavs": [{"name": "uav1", "position": start, "range": ROUTE_METRES, "return_home": True}],
    }
    (folder / "site.json").write_text(json.dumps(scenario))
    problem = load_scenario(folder / "site.json")
    routes = solve(problem, solver_at(site), stop=Stop(iterations=ITERATIONS), threads=1).routes
    return export_missions(problem, routes, [folder / "site.plan"], Profile(photos=photos))


def check_plan(ground: Ground, file: Path) -> Checked:
    """The heights above the ground on the straight lines between the waypoints, from the take-off's own ground."""
    items = json.loads(file.read_text())["mission"]["items"]
    waypoints = np.array([item["params"][4:] for item in items if item["command"] == WAYPOINT])
    samples, metres = [], 0.0
    for start, end in pairwise(waypoints):
        length = Geod(ellps="WGS84").inv(start[1], start[0], end[1], end[0])[2]
        samples.append(np.linspace(start, end, math.ceil(length / CHECK_METRES) + 1))
        metres += length
    latitudes, longitudes, heights = np.vstack(samples).T
    below = ground.at(latitudes, longitudes)
    above_ground = below[0] + heights - below
    return Checked(above_ground.min(), above_ground.max(), len(items), metres)


def _row(name: str, missions: list[Checked]) -> list[str]:
    lowest, highest, items, metres = np.array(missions).T
    return [
        name,
        f"{sum(mission.is_good for mission in missions)} of {len(missions)}",
        f"{metres.min() / 1000:.1f} to {metres.max() / 1000:.1f} km",
        f"{lowest.min():.1f} m",
        f"{highest.max():.1f} m",
        f"{np.median(items):.0f}",
        f"{items.max():.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sites", type=int, default=200)
    options = parser.parse_args()
    ground = Ground(options.data / ELEVATION_FILE)
    print(machine())
    by_solver: dict[str, list[Checked]] = {}
    for site in range(options.sites):
        with tempfile.TemporaryDirectory() as folder:
            (file,) = export_site(ground, site, Path(folder)).files
            by_solver.setdefault(solver_at(site), []).append(check_plan(ground, file))
    missions = [mission for own in by_solver.values() for mission in own]
    header = ["Solver", "Within the limits", "Length", "Lowest", "Highest", "Items: median", "Most"]
    table("Heights above the ground", header, [_row(*pair) for pair in (by_solver | {"all": missions}).items()])
    sys.exit(0 if all(mission.is_good for mission in missions) else 1)


if __name__ == "__main__":
    main()
