"""Three batteries planned together, against one at a time with `searched`. An independent scorer flies both.

    python benchmarks/sorties.py FOLDER [--time S] [--seeds K]

FOLDER holds `yardstick.py`, and the cases in `timed/`. Both ways get the same planning time in all. It exits 1 if the
batteries do worse together, or if a sortie passes its endurance.
"""

from __future__ import annotations

import argparse
import importlib
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import yaml
from common import machine, table

from mts_aco_planner import Stop, load_scenario, solve
from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.files.plan_json import plan_json
from mts_aco_planner.model.arrays import Floats

ENDURANCES = {"lone": 1200, "five": 600, "trails": 330, "forest": 420}
BATTERIES = 3
SWAP_TIME = 120
ALTITUDE = 60
CLIMB, LANDING = 32.8, 56.7
"""The seconds that PX4 takes at that altitude, from arming and until it detects the ground."""

OFF_THE_MAP = 1e7

Day = dict[str, list[Floats]]
"""The waypoints of each sortie, by the UAV's name."""


class Outcome(NamedTuple):
    mean_found: float
    detection_probability: float
    longest_sortie: float


class Batteries:
    """One case, with batteries."""

    def __init__(self, file: Path, endurance: float, scratch: Path) -> None:
        self.endurance = endurance
        self._scratch = scratch
        self._keys = yaml.safe_load(file.read_text())
        for key in {"belief", "detectability"} & set(self._keys):
            self._keys[key]["file"] = str(file.parent / self._keys[key]["file"])
        self._keys["grid"]["anchor"] = {"latitude": 47.0, "longitude": 8.0}
        self._keys["aircraft"] |= {"altitude": ALTITUDE, "endurance": endurance, "swap_time": SWAP_TIME}
        self._whole_day = BATTERIES * (endurance + SWAP_TIME) - SWAP_TIME

    def together(self, seconds: float, seed: int) -> Day:
        return self._plan(self._scenario(BATTERIES, self._whole_day), seconds, seed)

    def one_at_a_time(self, seconds: float, seed: int) -> Day:
        day: Day = {uav["name"]: [] for uav in self._keys["uavs"]}
        searched: list[dict[str, str]] = []
        for battery in range(BATTERIES):
            track = self._scratch / f"battery-{battery}.gpx"
            scenario = self._scenario(1, self.endurance, searched)
            for name, sorties in self._plan(scenario, seconds / BATTERIES, seed, [track]).items():
                day[name] += sorties
            searched.append({"file": str(track)})
        return day

    def flown(self, day: Day) -> Outcome:
        """The yardstick knows no sorties. So it flies each by itself, and the UAV is off the map in between."""
        fly = yardstick.fly
        lengths = []

        def fly_day(route: DayRoute, speed: float, radius: float) -> tuple[Floats, Floats]:
            times, places, takeoff = [], [], 0.0
            for sortie in route.sorties:
                seconds, points = fly(sortie, speed, radius)
                times.append(takeoff + CLIMB + np.concatenate([[-1e-6], seconds, [seconds[-1] + 1e-6]]))
                places.append(np.pad(points, ((1, 1), (0, 0)), constant_values=OFF_THE_MAP))
                lengths.append(CLIMB + seconds[-1] + LANDING)
                takeoff += lengths[-1] + SWAP_TIME
            return np.concatenate(times), np.vstack(places)

        case = yardstick.load(self._scenario(BATTERIES, self._whole_day))
        with patch.object(yardstick, "fly", fly_day):
            score = yardstick.score(case, [DayRoute(sorties) for sorties in day.values()])
        return Outcome(score["mean_found"], score["detection_probability"], max(lengths))

    def _scenario(self, batteries: int, duration: float, searched: list[dict[str, str]] | None = None) -> Path:
        keys = self._keys | {"duration": duration, "aircraft": self._keys["aircraft"] | {"batteries": batteries}}
        file = self._scratch / "scenario.yaml"
        file.write_text(yaml.safe_dump(keys | ({"searched": searched} if searched else {})))
        return file

    def _plan(self, scenario: Path, seconds: float, seed: int, exports: Sequence[Path] = ()) -> Day:
        problem = load_scenario(scenario)
        result = solve(problem, stop=Stop(seconds), seed=seed)
        export_missions(problem, result.routes, exports, Profile())
        plan = json.loads(plan_json(problem, result))
        points = {name: np.array([(each["x"], each["y"]) for each in route]) for name, route in plan["routes"].items()}
        return {name: [points[name][s["first"] : s["last"] + 1] for s in own] for name, own in plan["sorties"].items()}


class DayRoute(list):
    """All waypoints of a UAV's day, as the yardstick takes a route, and its `sorties`."""

    def __init__(self, sorties: list[Floats]) -> None:
        super().__init__(np.vstack(sorties))
        self.sorties = sorties


def compare(name: str, options: argparse.Namespace, scratch: Path) -> tuple[list[str], bool]:
    case = Batteries(options.folder / "timed" / f"{name}.yaml", ENDURANCES[name], scratch)
    together, in_turn = (
        [case.flown(plan(options.time, seed)) for seed in range(options.seeds)]
        for plan in (case.together, case.one_at_a_time)
    )
    row = [f"`{name}`"]
    ratios = []
    for measure in ("mean_found", "detection_probability"):
        own, other = (mean(getattr(outcome, measure) for outcome in way) for way in (together, in_turn))
        ratios.append(own / other)
        row += [f"{own:.4f}", f"{other:.4f}", f"{ratios[-1]:.3f}"]
    longest = max(outcome.longest_sortie for outcome in together + in_turn)
    return [*row, f"{longest:.1f} s of {case.endurance}"], min(ratios) >= 1 and longest <= case.endurance


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--time", type=float, default=6.0, help="seconds of planning for all three batteries")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    sys.path.insert(0, str(options.folder))
    yardstick = importlib.import_module("yardstick")
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        rows, met = zip(*(compare(name, options, Path(scratch)) for name in ENDURANCES), strict=True)
    header = ["Case", "Mean chance: together", "One at a time", "Ratio", "Pd: together", "One at a time", "Ratio"]
    table("Three batteries, by the yardstick", [*header, "Longest sortie"], rows)
    sys.exit(0 if all(met) else 1)
