"""Compare an exported mission for DJI with real ones, element by element.

    python benchmarks/dji.py DATA

DATA is a folder of `.kmz` files that DJI's own software wrote, or has them in `dji/`. The waypoints of each are
exported again, for the same aircraft. It exits 1 if the two differ in a way that has no reason below.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
from common import table

from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.files.export.dji import MODELS
from mts_aco_planner.model import Aircraft, Anchor, Grid, Problem, Sensor, Uav
from mts_aco_planner.model.earth import to_map

Values = dict[str, list[str]]
"""The texts of all elements at each path of a zip, in the order in which the paths first come."""

OWN_VALUES = "each waypoint has its own height, speed and turn"
THROUGH_CORNERS = "it flies through corners"
ONLY_OURS = {
    "globalRTHHeight": "the specification requires it",
    "waypointHeadingPathMode": "the specification requires it",
    "payloadParam": "it names the lenses",
    "payloadPositionIndex": "the specification requires it in payloadParam",
    "imageFormat": "the specification requires it in payloadParam",
    **dict.fromkeys(["waypointSpeed", "waypointTurnParam", "waypointTurnMode", "waypointTurnDampingDist"], OWN_VALUES),
    **dict.fromkeys(
        ["executeRCLostAction", "globalHeight", "globalUseStraightLine", "useStraightLine"],
        "as in the specification and the newer real file",
    ),
}
ONLY_REAL = {
    "globalHeight": "the specification has it in the Folder",
    "isRisky": "optional",
    **dict.fromkeys(
        ["meteringMode", "dewarpingEnable", "returnMode", "samplingRate", "scanningMode", "modelColoringEnable"],
        "optional, and only for the Matrice 300 and 350",
    ),
    **dict.fromkeys(
        [
            *["useGlobalTransitionalSpeed", "transitionalSpeed", "waypointHeadingAngleEnable", "waypointWorkType"],
            *["waypointHeadingPoiIndex", "waypointGimbalHeadingParam", "waypointGimbalPitchAngle"],
            "waypointGimbalYawAngle",
        ],
        "not in the specification, and only in one real file",
    ),
}
OTHER_VALUE = {
    "namespace": "the version of the specification",
    "exitOnRCLost": "the mission leads home around the zones, and DJI's return does not",
    "takeOffSecurityHeight": "it climbs to the first waypoint's height before it moves",
    "useStraightLine": "legs are straight, as in the real waylines",
    **dict.fromkeys(["createTime", "updateTime"], "fixed, so that the bytes repeat"),
    **dict.fromkeys(["distance", "duration"], "with the way home, and by the model of PX4"),
    **dict.fromkeys(["useGlobalHeight", "useGlobalSpeed", "useGlobalTurnParam"], OWN_VALUES),
    **dict.fromkeys(["waypointTurnMode", "waypointTurnDampingDist"], THROUGH_CORNERS),
}


def read_values(file: Path) -> Values:
    values: Values = {}
    with ZipFile(file) as archive:
        for name in archive.namelist():
            root = ElementTree.fromstring(archive.read(name))
            values[f"{name}/namespace"] = sorted({element.tag[1:].partition("}")[0] for element in root.iter()})
            for path, text in _walk(root, name):
                values.setdefault(path, []).append(text)
    return values


def _walk(element: ElementTree.Element, parent: str) -> Iterator[tuple[str, str]]:
    namespace, _, name = element.tag.partition("}")
    path = f"{parent}/{'wpml:' if 'wpmz' in namespace else ''}{name}"
    yield path, (element.text or "").strip()
    for child in element:
        yield from _walk(child, path)


def exported_again(real: Values) -> Values:
    def texts(name: str) -> list[str]:
        return next(texts for path, texts in real.items() if "waylines" in path and _name(path) == name)

    degrees = [*map(_numbers, texts("coordinates"))]
    anchor = Anchor(degrees[0][1], degrees[0][0])
    route = [to_map(anchor, latitude, longitude) for longitude, latitude in degrees]
    grid = Grid(41, 41, 100.0, origin=(-2050, -2050), anchor=anchor)
    aircraft = Aircraft(float(texts("autoFlightSpeed")[0]), altitude=float(texts("executeHeight")[0]))
    fleet = [Uav("uav1", (20, 20))]
    problem = Problem(grid, np.ones(grid.shape), fleet, duration=3600, aircraft=aircraft, sensor=Sensor(radius=30))
    numbers = int(texts("droneEnumValue")[0]), int(texts("payloadEnumValue")[0])
    model = next(name for name, model in MODELS.items() if (model.drone, model.payload) == numbers)
    with tempfile.TemporaryDirectory() as folder:
        done = export_missions(problem, {"uav1": route}, [Path(folder, "again.kmz")], Profile(dji_model=model))
        return read_values(done.files[0])


def differences(real: Values, ours: Values) -> Iterator[tuple[str, str, str | None]]:
    """The path of each, what differs, and the reason if one is known."""
    for path in ours | real:
        if path not in real:
            yield path, "only in ours", ONLY_OURS.get(_name(path))
        elif path not in ours:
            yield path, "only in the real file", ONLY_REAL.get(_name(path))
        elif unequal := [pair for pair in zip(real[path], ours[path], strict=False) if not _is_same(*pair)]:
            yield path, "{} there, {} here".format(*unequal[0]), OTHER_VALUE.get(_name(path))
    for there, here in zip_longest((path for path in real if path in ours), (path for path in ours if path in real)):
        if there != here:
            yield there, "in another order", None


def _name(path: str) -> str:
    return path.rpartition("/")[2].removeprefix("wpml:")


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def _is_same(one: str, other: str) -> bool:
    try:
        return np.allclose(_numbers(one), _numbers(other), rtol=0, atol=2e-8)
    except ValueError:
        return one == other


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    files = sorted([*folder.glob("*.kmz"), *folder.glob("dji/*.kmz")])
    if not files:
        parser.error(f"{folder} has no .kmz file")
    unexplained = 0
    for file in files:
        real = read_values(file)
        ours = exported_again(real)
        found = list(differences(real, ours))
        unexplained += sum(reason is None for _, _, reason in found)
        rows = [(path.replace("/kml/Document", ""), fault, reason or "NO REASON") for path, fault, reason in found]
        same = len(real.keys() - {path for path, _, _ in found})
        table(f"{file.name}: {same} of its {len(real)} paths are the same", ["Element", "Difference", "Reason"], rows)
    print(f"\n{unexplained} differences have no reason")
    return int(unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
