"""What the tests of vector maps share. Places are given in metres from home, and written in degrees."""

import json

import numpy as np
from shapely.geometry import box as rectangle
from test_maps import HOME, degrees, ring

from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.maps.frame import Frame
from mts_aco_planner.files.maps.sources import SourceReader
from mts_aco_planner.model import Anchor

CELL = 20
SIDE = 20
"""In cells. The grid's south-west corner is at home."""


def load(folder, **keys):
    np.save(folder / "flat.npy", np.ones((SIDE, SIDE)))
    grid = {"resolution": CELL, "anchor": HOME, "origin": [0, 0]}
    scenario = {"belief": {"file": "flat.npy"}, "grid": grid, "horizon": 3, "uavs": [{"name": "a", "cell": [0, 0]}]}
    scenario = {key: value for key, value in (scenario | keys).items() if value is not None}
    (folder / "search.json").write_text(json.dumps(scenario))
    return load_scenario(folder / "search.json")


def reader(folder):
    return SourceReader({}, folder, Frame(Anchor(**HOME)))


def write(folder, content, name="map.json"):
    """Returns the entry of a scenario for the file."""
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return {"file": name}


def place(x, y):
    return [float(angle) for angle in degrees(x, y)]


def point(x, y):
    return {"type": "Point", "coordinates": place(x, y)}


def line(*corners):
    return {"type": "LineString", "coordinates": [place(*corner) for corner in corners]}


def polygon(corners):
    return {"type": "Polygon", "coordinates": [ring(corners)]}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def coordinates(*corners):
    return f"<coordinates>{' '.join('{},{},0'.format(*place(*corner)) for corner in corners)}</coordinates>"


def kml_polygon(corners):
    outline = coordinates(*corners, corners[0])
    return f"<Polygon><outerBoundaryIs><LinearRing>{outline}</LinearRing></outerBoundaryIs></Polygon>"


def by_cell(measure):
    """The `measure` of each cell as a Shapely polygon."""
    edges = range(0, SIDE * CELL, CELL)
    return np.array([[measure(rectangle(x, y, x + CELL, y + CELL)) for x in edges] for y in edges])


def near(geometry, radius=0.0):
    """The cells that come within `radius` of a Shapely `geometry`."""
    return by_cell(geometry.distance) <= radius
