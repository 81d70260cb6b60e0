"""What is right for each of the 22 kinds of input that search teams bring, from its EXPECT.txt.

`benchmarks/inputs.py` and `test/files/test_team_inputs.py` each run a command on a folder, and call its check here.
"""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest
from pyproj import Proj
from shapely.geometry import LineString, Point, box

from mts_aco_planner import load_scenario

TO_METRES = Proj(proj="aeqd", lat_0=46.5, lon_0=11.3, ellps="WGS84")
SQUARE_ZONE = box(-130, -90, 170, 210)


@dataclass
class Outcome:
    """`said` is all that the command printed. `export` is the CSV file of its missions, if it was asked for one."""

    folder: Path
    status: int
    said: str
    export: Path | None = None

    @cached_property
    def problem(self):
        assert self.status == 0, self.said
        return load_scenario(self.folder / "scenario.yaml")

    @cached_property
    def centres(self):
        """The x and the y of each cell, in metres from the anchor."""
        grid = self.problem.grid
        rows, columns = np.indices(grid.shape) + 0.5
        return grid.origin[0] + columns * grid.resolution, grid.origin[1] + rows * grid.resolution

    @property
    def centroid(self):
        return tuple(float((self.problem.belief * axis).sum()) for axis in self.centres)

    def share(self, where):
        return float(self.problem.belief[where(*self.centres)].sum())

    def route(self):
        with self.export.open(encoding="utf-8-sig") as file:
            return LineString([TO_METRES(row["longitude"], row["latitude"]) for row in csv.DictReader(file)])


def refused(*words):
    def check(outcome):
        assert outcome.status == 2, outcome.said
        assert all(word in outcome.said for word in words), outcome.said
        assert not (outcome.export and outcome.export.exists())

    return check


def closes(cells, zone):
    def check(outcome):
        assert outcome.problem.no_fly.sum() == cells
        assert all(
            outcome.problem.no_fly[outcome.problem.grid.cell_at(*corner)[::-1]] for corner in zone.exterior.coords
        )
        assert not outcome.export or not outcome.route().intersects(zone)

    return check


def centred_at(x, y=None, metres=5):
    def check(outcome):
        assert outcome.centroid[0] == pytest.approx(x, abs=metres)
        assert y is None or outcome.centroid[1] == pytest.approx(y, abs=metres)

    return check


def holds(share, where):
    def check(outcome):
        assert outcome.share(where) == pytest.approx(share, abs=0.01)

    return check


def esri_header(outcome):
    if outcome.status:  # Its corner is in UTM, and nothing says which zone.
        refused("poa.txt", "CRS")(outcome)
        return
    grid = outcome.problem.grid
    assert grid.resolution == pytest.approx(50, rel=1e-3)
    assert grid.size == pytest.approx([200, 150], rel=1e-3)


def markers_left_out(outcome):
    assert outcome.share(lambda _, y: y > 260) == pytest.approx(0, abs=5e-4)
    assert outcome.problem.belief.max() == pytest.approx(0.005, abs=5e-4)
    assert "IPP" in outcome.said


def typed_coordinates(outcome):
    anchor = outcome.problem.grid.anchor
    assert (anchor.latitude, anchor.longitude) == pytest.approx((46.5, 11.3), abs=1e-7)
    assert outcome.centroid == pytest.approx((0, 0), abs=1)


def small_rings(outcome):
    assert "belief.rings.distances" in outcome.said
    assert "4.2 km" in outcome.said


def share_of_area(outcome):
    assert outcome.status == 0, outcome.said
    assert "holds 2.8 % of the belief" in outcome.said


CHECKS: dict[str, Callable[[Outcome], None]] = {
    "circle-zone-dropped": closes(110, Point(60, 40).buffer(190)),
    "clock-time-as-seconds": refused("start_time", "0300", "time of day"),
    "degrees-as-pair-place": refused("uavs[0].position", "{latitude: 46.4938825, longitude: 11.2921846}"),
    "degrees-as-pair-zone": refused("no_fly.polygon", "{latitude: 46.4991904, longitude: 11.2983065}"),
    "esri-ascii-header-ignored": esri_header,
    "kmz-second-kml-dropped": closes(80, SQUARE_ZONE),
    "late-particles-dropped": centred_at(3220, metres=20),
    "marker-takes-a-share": markers_left_out,
    "narrow-segment-vanishes": holds(0.58, lambda _, y: abs(y) < 60),
    "poa-ignored": holds(0.80, lambda x, _: x > 0),
    "point-list-read-as-raster": refused("poa.csv", "list of points"),
    "refused-ed269": closes(64, SQUARE_ZONE),
    "refused-gis-kml": closes(64, SQUARE_ZONE),
    "refused-gpx": centred_at(200, 0),
    "refused-national-datum": closes(64, SQUARE_ZONE),
    "refused-one-bad-feature": centred_at(200, 0),
    "refused-team-map": closes(64, SQUARE_ZONE),
    "refused-typed-coordinates": typed_coordinates,
    "rings-in-km-or-miles": small_rings,
    "search-area-inflates-pd": share_of_area,
    "tiff-background-as-weight": refused("poa.tif", "colour"),
    "twisted-polygon-loses-weight": holds(0.67, lambda x, _: x > -100),
}
