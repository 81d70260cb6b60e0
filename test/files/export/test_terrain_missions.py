"""Missions over terrain, battery after battery, and with photos. The files are read back without the package."""

import csv
import json
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import Proj
from scipy.ndimage import map_coordinates

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.export import Profile, check_export, export_missions
from mts_aco_planner.model import Aircraft, Anchor, Grid, Problem, Sensor, Terrain, Uav

GRID = Grid(50, 50, 20, anchor=Anchor(47.39, 8.54))
TO_MAP = Proj(proj="aeqd", lat_0=47.39, lon_0=8.54, ellps="WGS84")
Y, X = 20 * (np.mgrid[:50, :50] + 0.5)
HILLS = 900 + 70 * np.sin(X / 80) * np.cos(Y / 110) + 0.2 * Y
HOME = (110, 110)
ROUTE = [HOME, (900, 150), (850, 900), (300, 800)]
LOOP = [HOME, (400, 150), (300, 400), HOME]


def problem(ground=HILLS, uavs=1, **aircraft):
    fleet = [Uav(name, (5, 5), position=HOME) for name in "abc"[:uavs]]
    terrain = None if ground is None else Terrain.on_grid(GRID, ground)
    keys = {"sensor": Sensor(radius=30), "aircraft": Aircraft(**{"speed": 10, "altitude": 70} | aircraft)}
    return Problem(GRID, np.ones(GRID.shape), fleet, duration=9000, terrain=terrain, **keys)


def export(file, search, route=ROUTE, **options):
    return export_missions(search, dict.fromkeys(search.names, route), [file], Profile(**options))


def ground_at(x, y):
    return map_coordinates(HILLS, [np.atleast_1d(y) / 20 - 0.5, np.atleast_1d(x) / 20 - 0.5], order=1)


def items_of(file):
    return [(item["command"], *item["params"]) for item in json.loads(file.read_text())["mission"]["items"]]


def legs_of(file):
    """x, y, the height above the take-off, and the speed on the way there."""
    rows, speed = [], None
    for command, _, second, _, _, latitude, longitude, height in items_of(file):
        if command == 178:
            speed = second
        elif command == 16:
            rows.append((*TO_MAP(longitude, latitude), height, speed))
    return np.array(rows)


def above_ground(points):
    """Between `points` of x, y and the elevation."""
    x, y, elevation = np.vstack([np.linspace(start, end, 200) for start, end in pairwise(points)]).T
    return elevation - ground_at(x, y)


def heights_of(file):
    return above_ground(legs_of(file)[:, :3] + [0, 0, *ground_at(*HOME)])


def read_elevations(file):
    """Longitudes, latitudes and elevations."""
    takeoff = ground_at(*HOME)[0]
    if file.suffix == ".waypoints":
        rows = np.loadtxt(file, skiprows=1)
        return rows[rows[:, 3] == 16][:, [9, 8, 10]] + [0, 0, takeoff]
    if file.suffix == ".csv":
        rows = csv.DictReader(file.read_text().splitlines())
        return [(row["longitude"], row["latitude"], float(row["altitude"]) + takeoff) for row in rows]
    if file.suffix == ".geojson":
        (line,) = json.loads(file.read_text())["features"]
        return np.column_stack([line["geometry"]["coordinates"], np.add(line["properties"]["heights"], takeoff)])
    tree = ElementTree.parse(file)
    if file.suffix == ".gpx":
        return [(point.get("lon"), point.get("lat"), point.findtext("{*}ele")) for point in tree.findall(".//{*}rtept")]
    assert tree.findtext(".//{*}altitudeMode") == "absolute"
    return [point.split(",") for point in tree.findtext(".//{*}coordinates").split()]


@pytest.mark.parametrize("suffix", [".waypoints", ".csv", ".geojson", ".gpx", ".kml"])
def test_every_format_follows_the_ground_all_the_way_home(tmp_path, suffix):
    done = export(tmp_path / f"m{suffix}", problem())
    longitudes, latitudes, elevations = np.array(read_elevations(done.files[0]), dtype=float).T
    points = np.column_stack([*TO_MAP(longitudes, latitudes), elevations])
    heights = above_ground(points)
    assert 64 < heights.min() < heights.max() < 101
    assert points[-1] == pytest.approx(points[0], abs=0.01)
    assert done.cautions == []


@pytest.mark.parametrize(("altitude", "ceiling"), [(15, 120), (120, 120), (150, 160)])
def test_a_mission_stays_between_the_floor_and_the_ceiling(tmp_path, altitude, ceiling):
    heights = heights_of(export(tmp_path / "m.plan", problem(altitude=altitude, ceiling=ceiling)).files[0])
    assert altitude - 10 < heights.min() < heights.max() < ceiling


def test_a_plan_in_steps_follows_the_ground_and_keeps_its_holds(tmp_path):
    path = [*((x, 5) for x in range(5, 30)), (29, 5), *((29, y) for y in range(6, 30))]
    search = replace(problem(speed=5), duration=None, horizon=len(path) - 1, hover=True)
    (file,) = export(tmp_path / "m.plan", search, path).files
    assert 64 < heights_of(file).min() < heights_of(file).max() < 101
    assert [item[1] for item in items_of(file) if item[0] == 16 and item[1]] == [4]


def test_the_speeds_keep_low_rates_and_the_mission_takes_the_time_of_the_plan(tmp_path):
    search = problem(climb_rate=1.2, descent_rate=0.8)
    done = export(tmp_path / "m.plan", search, LOOP)
    legs = legs_of(done.files[0])
    east, north, up, _ = np.diff(legs, axis=0).T
    rates = legs[1:, 3] * up / np.hypot(east, north)
    assert (rates.min(), rates.max()) == pytest.approx((-0.8, 1.2), rel=0.01)
    assert done.missions[0].seconds == pytest.approx(search.fly(search.uavs[0], np.array(LOOP)).seconds, abs=0.1)
    assert "MPC_Z_V_AUTO_UP to 1.2 and MPC_Z_V_AUTO_DN to 0.8" in done.cautions[0]


def test_px4_is_made_to_brake_before_a_steep_slope(tmp_path):
    """PX4 passes a waypoint at no more than v with v² + 9v = 6L, for a next leg of L metres."""
    wall = np.clip(X - 510, 0, 300)
    legs = legs_of(export(tmp_path / "m.plan", problem(wall), [HOME, (950, 110)]).files[0])
    foot = np.flatnonzero(legs[:, 3] < 4)[0]
    speed, length = legs[foot, 3], legs[foot, 0] - legs[foot - 1, 0]
    assert legs[foot - 1, 3] > 8
    assert speed**2 + 9 * speed == pytest.approx(6 * length, rel=0.01)


def test_a_long_mission_leaves_the_slopes_to_px4_to_fit_into_it(tmp_path):
    done = export(tmp_path / "m.plan", problem(), [HOME, *ROUTE[1:] * 20])
    assert 300 < len(items_of(done.files[0])) <= 500
    assert set(legs_of(done.files[0])[:, 3]) == {10}
    assert done.cautions == []


def test_a_hole_under_the_way_home_writes_no_file(tmp_path):
    holed = HILLS.copy()
    holed[22, 10] = np.nan
    with pytest.raises(InputError, match=r"with its way home, passes .* no elevation"):
        export(tmp_path / "m.kml", problem(holed))
    assert not list(tmp_path.iterdir())


def test_the_return_height_clears_a_peak_that_the_route_goes_round(tmp_path):
    peak = np.maximum(400 - 2 * np.hypot(X - 510, Y - 510), 0)
    (mission,) = export(tmp_path / "m.plan", problem(peak)).missions
    assert max(waypoint.height for waypoint in mission.waypoints) == 70
    assert mission.safe_return_height == pytest.approx(470, abs=10)


def test_wide_corners_get_a_warning_and_the_landing_begins_near_home(tmp_path):
    done = export(tmp_path / "m.plan", problem(acceptance_radius=25))
    assert [item[2] for item in items_of(done.files[0]) if item[0] == 16][-2:] == [25, 5]
    assert "will cut corners" in done.cautions[0]


def altitudes(tmp_path, search, route=LOOP, **options):
    return [mission.altitude for mission in export(tmp_path / "m.csv", search, route, **options).missions]


def test_the_altitude_step_spares_an_own_altitude_the_ceiling_and_the_batteries(tmp_path):
    fleet = problem(uavs=3)
    own = replace(fleet.uavs[1], aircraft=Aircraft(10, altitude=100))
    assert altitudes(tmp_path, replace(fleet, uavs=[fleet.uavs[0], own, fleet.uavs[2]])) == [70, 100, 75]
    assert altitudes(tmp_path, problem(uavs=2, altitude=120)) == [120, 120]
    assert altitudes(tmp_path, problem(uavs=2, endurance=600)) == [70, 70]
    with pytest.raises(InputError, match="c would fly at 130 m, above its ceiling of 120 m"):
        check_export(fleet, [tmp_path / "m.plan"], Profile(altitude_step=30))
    done = export(tmp_path / "m.csv", problem(None, uavs=2, endurance=220), LOOP, altitude_step=40)
    assert done.cautions[0].startswith("b, sortie 1 needs")


def test_each_sortie_has_a_file_and_none_is_left_from_a_longer_plan(tmp_path):
    search = problem(endurance=600, batteries=3, swap_time=100)
    first = export(tmp_path / "m.plan", search, LOOP * 3)
    assert [file.name for file in first.files] == ["m_a_1.plan", "m_a_2.plan", "m_a_3.plan"]
    for file in first.files:
        commands = [item[0] for item in items_of(file)]
        assert (commands[0], commands[-1]) == (22, 20)
        assert legs_of(file)[[0, -1], :3] == pytest.approx(np.array([[*HOME, 70]] * 2), abs=0.01)
    one, two, _ = first.missions
    assert two.uav.takeoff.second == pytest.approx(one.battery_seconds + 100)
    assert first.cautions == []

    (tmp_path / "m_a.plan").write_text("from a scenario without an endurance")
    second = export(tmp_path / "m.plan", search, LOOP * 2)
    assert sorted(file.name for file in tmp_path.iterdir()) == [
        "m_a.plan",
        "m_a_1.plan",
        "m_a_2.plan",
        "m_a_3.plan.old",
    ]
    assert [caution.rpartition("; ")[2] for caution in second.cautions] == [
        "do not fly it",
        "it is now called m_a_3.plan.old",
    ]


def test_a_table_holds_all_sorties_on_the_clock_of_the_plan(tmp_path):
    (file,) = export(tmp_path / "m.csv", problem(endurance=600, batteries=2), LOOP * 2).files
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert [(row["uav"], row["sortie"]) for row in rows if row["action"] == "takeoff"] == [("a", "1"), ("a", "2")]
    assert all(float(one["seconds"]) < float(other["seconds"]) for one, other in pairwise(rows))


def test_a_sortie_and_another_uav_never_share_a_file(tmp_path):
    search = problem(endurance=600, batteries=2)
    other = Uav("a_2", (9, 9), aircraft=Aircraft())
    with pytest.raises(InputError, match="would share the file"):
        check_export(replace(search, uavs=[*search.uavs, other]), [tmp_path / "m.plan"])


@pytest.mark.parametrize(("options", "spacing"), [({"photos": True}, 30), ({"photo_distance": 12.5}, 12.5)])
def test_photos_begin_over_the_start_and_end_before_the_landing(tmp_path, options, spacing):
    items = items_of(export(tmp_path / "m.plan", problem(None), **options).files[0])
    assert [item[0] for item in items] == [22, 178, 16, 205, 206, 16, 16, 16, 16, 206, 205, 20]
    assert items[3:5] == [(205, -90, 0, 0, 0, 0, 0, 2), (206, spacing, 0, 1, 0, 0, 0, 0)]
    assert items[-3:-1] == [(206, 0, 0, 0, 0, 0, 0, 0), (205, 0, 0, 0, 0, 0, 0, 2)]


@pytest.mark.parametrize("in_steps", [False, True])
def test_heights_count_from_the_start_if_the_plan_begins_beside_it(tmp_path, in_steps):
    site = 101.0, 119.0
    search, route = replace(problem(), uavs=[Uav("a", (5, 5), position=site)]), [(125, 110), *ROUTE[1:]]
    if in_steps:
        search = replace(search, duration=None, horizon=3, aircraft=Aircraft(altitude=70))
        route = [(5, 5), (6, 5), (7, 6), (7, 7)]
    (file,) = export(tmp_path / "m.plan", search, route).files
    legs = legs_of(file)
    assert legs[[0, -1], :2] == pytest.approx(np.array([site, site]), abs=0.01)
    heights = above_ground(legs[:, :3] + [0, 0, *ground_at(*site)])
    assert 64 < heights.min() <= heights.max() < 101
