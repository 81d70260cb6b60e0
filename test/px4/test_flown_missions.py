"""Exported missions, which MAVSDK reads and uploads unchanged, flown by real PX4."""

from pathlib import Path

import pytest

from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.export import Profile, export_missions

ROUTE = [(150, 40), (170, 200), (60, 160), (90, 260)]


@pytest.mark.parametrize("suffix", [".waypoints", ".plan"])
def test_px4_accepts_the_file_and_keeps_the_promised_times(px4_build, tmp_path, monkeypatch, suffix):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from px4_missions import fly_file

    park = load_scenario("park")
    starts = {uav.name: [uav.position] for uav in park.uavs}
    routes = starts | {"uav3": [*starts["uav3"], *ROUTE]}
    export = export_missions(park, routes, [tmp_path / f"m{suffix}"], Profile(15, 5))
    mission = export.missions[-1]

    flown = fly_file(px4_build, export.files[-1], mission)

    assert flown.search == pytest.approx(mission.search_seconds, rel=0.05)
    assert flown.armed == pytest.approx(mission.armed_seconds, rel=0.10)
