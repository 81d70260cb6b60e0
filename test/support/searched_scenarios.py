"""Small scenarios with `searched`, and a count of what tracks find that shares no code with the planner."""

import numpy as np
import yaml
from scipy.spatial import cKDTree
from track_files import ANCHOR, gpx

from mts_aco_planner.files.scenario import read_scenario

SIDE = 1200
RADIUS = 30
CHANCE = 0.7


def scenario_in(folder, cell=20, values=None, **keys):
    """An even belief, or these `values`, from (0, 0) to (`SIDE`, `SIDE`). A key that is None is left out."""
    np.save(folder / "belief.npy", np.ones((SIDE // cell, SIDE // cell)) if values is None else values)
    scenario = {
        "format": 1,
        "grid": {"resolution": cell, "anchor": ANCHOR},
        "belief": {"file": "belief.npy", "first_row": "south"},
        "duration": 200,
        "sensor": {"radius": RADIUS, "detection_probability": CHANCE},
        "uavs": [{"name": "uav1", "position": [600, 600]}],
    }
    given = {key: value for key, value in (scenario | keys).items() if value is not None}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(given))
    return folder / "scenario.yaml"


def searched_file(folder, name, content, entry=None, **keys):
    (folder / name).write_bytes(content)
    return read_scenario(scenario_in(folder, searched={"file": name} | (entry or {}), **keys)).searched


def searched_log(folder, log, entry=None, **keys):
    return searched_file(folder, "log.gpx", gpx(log), entry, **keys)


def even_targets(count=300):
    """`count` × `count` places on the map, one at random in each square."""
    corners = np.arange(count) + 1j * np.arange(count)[:, None]
    return ((corners + np.random.default_rng(1).random((count, count, 2)) @ [1, 1j]) * SIDE / count).ravel()


def misses(targets, places, metres, radius=RADIUS, chance=CHANCE):
    """The chance that each target is missed by a sensor that travels `metres` at each of `places`."""
    tree = cKDTree(np.column_stack([places.real, places.imag]))
    looks = tree.query_ball_point(np.column_stack([targets.real, targets.imag]), radius, return_length=True)
    return (1 - chance) ** (looks * metres / (2 * radius))


def in_cells(places, weights, cell):
    """The sum of `weights` in each cell."""
    edges = np.arange(0, SIDE + 1, cell)
    return np.histogram2d(places.imag, places.real, (edges, edges), weights=weights)[0]
