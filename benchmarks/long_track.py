"""A track of 500,000 points in each format: the time and the memory to read it and to lower the belief under it.

    python benchmarks/long_track.py [formats] [targets]

Each scenario is loaded in a new process. The belief has 300 × 300 cells of 20 m. It exits 1 if a load takes more than
10 s of CPU time or 1 GB.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Iterable
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from common import in_new_process, run_parts, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
from track_files import ANCHOR, NOON, WRITERS, Log, gpx, travelled

POINTS = 500_000
MAX_SECONDS = 10
MAX_MEGABYTES = 1000
HEADER = ["File (MB)", "CPU time (s)", "Wall time (s)", "Peak memory (MB)", "Found"]
DRIFT = {"speed": 0.02, "direction": 70}

misses: list[str] = []


def lanes(speed: float, rate: float, noise: float) -> Log:
    """Lanes of 5 km, back and forth across the map, by a receiver with this `noise` in metres."""
    lane = np.arange(POINTS / rate * speed // 5000 + 2)
    north = np.abs(lane * 49.3 % 10_000 - 5000) - 2500
    corners = np.column_stack([2500 * (-1) ** lane + 1j * north, -2500 * (-1) ** lane + 1j * north]).ravel()
    log = travelled(corners, speed, rate)
    errors = np.random.default_rng(0).normal(0, noise, (POINTS, 2)) @ [1, 1j]
    return Log(log.places[:POINTS] + errors, log.seconds[:POINTS])


def load(scenario: Path) -> tuple[float, float, float]:
    """The CPU time, the wall time, and the chance of a find."""
    cpu, wall = time.process_time(), time.perf_counter()
    from mts_aco_planner.files.scenario import read_scenario

    searched = read_scenario(scenario).searched
    assert searched is not None
    return time.process_time() - cpu, time.perf_counter() - wall, searched.found


def measured(name: str, file: str, content: bytes, ends: float, keys: dict[str, Any]) -> list[str]:
    scenario = {
        "format": 1,
        "grid": {"resolution": 20, "anchor": ANCHOR},
        "belief": {"polygon": [[-2990, -2990], [3010, -2990], [3010, 3010], [-2990, 3010]]},
        "duration": 600,
        "sensor": {"radius": 30, "detection_probability": 0.7},
        "uavs": [{"name": "uav1", "position": [0, 0]}],
        "start_time": datetime.fromtimestamp(round(NOON + ends + 600), timezone.utc).isoformat(),
        "searched": {"file": file},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, file).write_bytes(content)
        Path(folder, "scenario.yaml").write_text(yaml.safe_dump(scenario | keys))
        (cpu, wall, found), megabytes = in_new_process(load, Path(folder, "scenario.yaml"))
    if cpu > MAX_SECONDS or megabytes > MAX_MEGABYTES:
        misses.append(name)
    return [name, f"{len(content) / 1e6:.0f}", f"{cpu:.1f}", f"{wall:.1f}", f"{megabytes:.0f}", f"{found:.4f}"]


def formats() -> None:
    log = lanes(10, 10, 0.3)
    rows = (measured(f"`{file}`", file, write(log), log.seconds[-1], {}) for file, write in WRITERS.items())
    table("A flight of 500 km with ten fixes a second", ["Format", *HEADER], rows)


def targets() -> None:
    table("Other tracks and targets, from GPX", ["Case", *HEADER], _target_rows())


def _target_rows() -> Iterable[list[str]]:
    flight = lanes(10, 10, 0.3)
    cases = {
        "5,000 km with one fix a second": (lanes(10, 1, 2), {}),
        "A walker with 3 m of noise and a radius of 5 m": (lanes(1, 1, 3), {"sensor": {"radius": 5}}),
        "A drift": (flight, {"motion": {"drift": DRIFT}}),
        "A drift with a spread": (flight, {"motion": {"drift": DRIFT | {"spread": 100}}}),
    }
    for name, (log, keys) in cases.items():
        yield measured(name, "track.gpx", gpx(log), log.seconds[-1], keys)


if __name__ == "__main__":
    run_parts([formats, targets])
    sys.exit(f"past the limits: {', '.join(misses)}" if misses else 0)
