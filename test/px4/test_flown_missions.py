"""Exported missions, which MAVSDK reads and uploads unchanged, flown by real PX4."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Proj

from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.model import Aircraft, Anchor, Grid, Problem, Sensor, Terrain, Uav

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


def test_px4_stays_above_a_steep_slope_and_takes_the_commands_for_photos(px4_build, tmp_path, monkeypatch):
    """The UAV comes to the foot of a slope of 45 degrees at its cruise speed, and later goes down it again."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from px4_missions import fly_file

    def ground_at(x):
        return 500 + np.clip(x - 205, 0, 80)

    grid = Grid(40, 4, 10, anchor=Anchor(47.39, 8.54))
    terrain = Terrain.on_grid(grid, np.tile(ground_at(10 * np.arange(40) + 5), (4, 1)))
    keys = {"duration": 600, "sensor": Sensor(radius=20), "aircraft": Aircraft(10, altitude=25, ceiling=45)}
    search = Problem(grid, np.ones(grid.shape), [Uav("a", (10, 1))], terrain=terrain, **keys)
    export = export_missions(search, {"a": [(105, 15), (380, 15)]}, [tmp_path / "m.waypoints"], Profile(photos=True))

    flown = fly_file(px4_build, export.files[0], export.missions[0])

    _, latitudes, longitudes, altitudes = np.array(flown.track).T
    x, _ = Proj(proj="aeqd", lat_0=47.39, lon_0=8.54, ellps="WGS84")(longitudes, latitudes)
    heights = altitudes - ground_at(x)
    assert 15 < heights.min() < heights.max() < 45
    assert flown.armed == pytest.approx(export.missions[0].armed_seconds, rel=0.10)
