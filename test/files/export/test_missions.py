import csv
import json
import math
import time
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import Geod

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.export import Profile, check_export, export_missions
from mts_aco_planner.files.export.cautions import FLAT_GROUND
from mts_aco_planner.model import Aircraft, Anchor, Grid, KernelMotion, Problem, Sensor, Uav
from mts_aco_planner.model.earth import to_map

EARTH = Geod(ellps="WGS84")
ZURICH = Anchor(47.39, 8.54)
ANCHORS = [ZURICH, Anchor(-33.9, 151.2), Anchor(64.1, -21.9), Anchor(-54.8, -68.3), Anchor(-16.8, 179.999)]
PATH = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 0), (3, 0), (4, 1), (5, 2), (5, 3)]
TURNS = [(0, 0), (3, 0), (5, 2), (5, 3), (0, 0)]
PROFILE = Profile(40, 5)
DRIFT = KernelMotion([[[0, 0, 0], [0, 0.5, 0.5], [0, 0, 0]]])


def problem(anchor=ZURICH, uavs=None, size=8, horizon=8, **keys):
    grid = Grid(size, size, 50, anchor=anchor)
    return Problem(grid, np.ones(grid.shape), uavs or [Uav("a", (0, 0))], horizon, step_time=10, hover=True, **keys)


def export(file, search, path=PATH, profile=PROFILE):
    return export_missions(search, dict.fromkeys(search.names, path), [file], profile)


def items_of(file):
    return json.loads(file.read_text())["mission"]["items"]


def in_cells(positions):
    return [tuple(metres / 50 - 0.5 for metres in to_map(ZURICH, *position)) for position in positions]


def assert_at_turns(positions, anchor):
    """Against geodesics from the anchor, and not our own projection."""
    assert len(positions) == len(TURNS)
    for (latitude, longitude), cell in zip(positions, TURNS, strict=True):
        east, north = 50 * np.add(cell, 0.5)
        bearing = math.degrees(math.atan2(east, north))
        x, y, _ = EARTH.fwd(anchor.longitude, anchor.latitude, bearing, math.hypot(east, north))
        assert -180 <= longitude < 180
        assert EARTH.inv(x, y, longitude, latitude)[2] < 0.05


@pytest.fixture(scope="module")
def importer():
    """MAVSDK's importers need a vehicle. One heartbeat, handed over in memory, stands for it."""
    import mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw
    from pymavlink.dialects.v20 import common

    link = common.MAVLink(None, srcSystem=1, srcComponent=1)
    heartbeat = link.heartbeat_encode(common.MAV_TYPE_QUADROTOR, common.MAV_AUTOPILOT_PX4, 0, 0, 0).pack(link)
    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection("raw://")
        deadline = time.monotonic() + 30
        while not sdk.system_count() and time.monotonic() < deadline:
            sdk.pass_received_raw_bytes(heartbeat)
            time.sleep(0.05)
        yield MissionRaw(sdk.get_systems()[0])


@pytest.mark.parametrize("anchor", ANCHORS)
def test_mavsdk_and_pymavlink_read_the_missions_back(tmp_path, importer, anchor):
    from pymavlink.mavwp import MAVWPLoader

    (plan,), (rows,) = (export(tmp_path / name, problem(anchor)).files for name in ("m.plan", "m.waypoints"))
    assert (plan.name, rows.name) == ("m_a.plan", "m_a.waypoints")
    imported, loader = importer.import_qgroundcontrol_mission(str(plan)), MAVWPLoader()
    loader.load(str(rows))
    from_rows = importer.import_mission_planner_mission(str(rows)).mission_items
    commands = [22, 178, 16, 16, 16, 16, 16, 20]
    assert [item.command for item in imported.mission_items] == commands
    assert [item.command for item in from_rows] == [178, *commands]  # PX4 refuses a position before the take-off.
    for items, unit in ((imported.mission_items, 1e-7), (from_rows, 1e-7), (loader.wpoints, 1)):
        waypoints = [item for item in items if item.command == 16]
        assert {(item.frame, item.param2) for item in items if item.command == 178} == {(2, 5)}
        assert [(item.param1, item.param2, item.z) for item in waypoints] == [(s, 2, 40) for s in (0, 20, 0, 0, 0)]
        assert_at_turns([(item.x * unit, item.y * unit) for item in waypoints], anchor)
    assert [item.command for item in imported.geofence_items] == [5001] * 4
    home, takeoff, *_ = loader.wpoints  # A ground station takes row 0 as home, and flies the rest.
    assert (home.seq, home.x, home.y, takeoff.command) == (0, takeoff.x, takeoff.y, 22)


@pytest.mark.parametrize("anchor", ANCHORS)
def test_the_fleet_formats_hold_the_same_places(tmp_path, anchor):
    geojson, kml, gpx, table = files = [tmp_path / name for name in ("m.geojson", "m.KML", "m.gpx", "m.csv")]
    export_missions(problem(anchor), {"a": PATH}, files, PROFILE)
    geometry = json.loads(geojson.read_text())["features"][0]["geometry"]
    lines = geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
    assert all(abs(start[0] - end[0]) < 1 for line in lines for start, end in pairwise(line))
    assert_at_turns([(y, x) for line in lines for x, y in line if abs(x) != 180], anchor)
    triples = [point.split(",") for point in ElementTree.parse(kml).findtext(".//{*}coordinates").split()]
    assert_at_turns([(float(y), float(x)) for x, y, _ in triples], anchor)
    points = ElementTree.parse(gpx).findall(".//{*}rtept")
    assert_at_turns([(float(point.get("lat")), float(point.get("lon"))) for point in points], anchor)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert_at_turns([(float(row["latitude"]), float(row["longitude"])) for row in rows], anchor)
    assert [row["action"] for row in rows] == ["takeoff", "search", "search", "search", "return"]


def test_a_plan_that_depends_on_time_flies_diagonals_faster_and_says_how_late_it_is(tmp_path):
    done = export(tmp_path / "m.plan", problem(motion=DRIFT))
    assert [item["params"][1] for item in items_of(done.files[0]) if item["command"] == 178] == [5, 7.0711, 5]
    from_rest_to_rest = 150 / 5 + 5 / 1.3
    assert done.missions[0].waypoints[1].seconds == pytest.approx(from_rest_to_rest)
    assert "up to 10 s off" in done.cautions[0]
    caution, _ = export(tmp_path / "m.plan", problem(motion=DRIFT), profile=Profile(40, 5, speed=5)).cautions
    assert "up to 17 s off" in caution
    assert export(tmp_path / "m.plan", problem()).cautions == [FLAT_GROUND]


def test_the_search_ends_where_the_way_home_begins(tmp_path):
    (mission,) = export(tmp_path / "m.plan", problem(horizon=5), PATH[:6]).missions
    one_way = 150 / 5 + 5 / 1.3
    assert mission.search_seconds == pytest.approx(one_way + 20, rel=0.05)
    assert mission.seconds == pytest.approx(2 * one_way + 20)


SLOW_ROUTE = [(68, 99), (128, 166), (100, 202), (83, 193), (51, 130), (33, 123), (26, 133), (22, 146), (24, 158)]
FAST_ROUTE = [(94, 102), (157, 171), (-125, 185), (105, 352), (64, 122), (36, 92), (33, 108), (17, 226), (13, 293)]


@pytest.mark.parametrize(
    ("speed", "route", "recorded"), [(5, [*SLOW_ROUTE, (55, 222), (14, 278)], 126.4), (12, FAST_ROUTE, 144.1)]
)
def test_the_search_takes_as_long_as_on_px4(tmp_path, speed, route, recorded):
    """The plan's own times are 6 % too short for the slow route, and 4 % too long for the fast one."""
    grid = Grid(8, 8, 100, origin=(-400, -400), anchor=ZURICH)
    fleet = [Uav("a", (4, 4), position=(0, 0), aircraft=Aircraft(speed))]
    search = Problem(grid, np.ones(grid.shape), fleet, duration=200, sensor=Sensor(radius=18))
    (mission,) = export(tmp_path / "m.plan", search, [(0, 0), *route]).missions
    assert mission.search_seconds == pytest.approx(recorded, rel=0.025)


@pytest.mark.parametrize(("altitude", "climb_and_landing"), [(10, 29.4), (30, 59.4), (60, 90.2)])
def test_the_climb_and_the_landing_take_as_long_as_on_px4(tmp_path, altitude, climb_and_landing):
    """The seconds were recorded on PX4: arming to landing, less the flight from over the start to over home."""
    grounded = problem(uavs=[Uav("a", (0, 0), range=0)])
    (mission,) = export(tmp_path / "m.plan", grounded, PATH[:1], Profile(altitude, 0)).missions
    assert mission.armed_seconds == pytest.approx(climb_and_landing, abs=3)


def test_each_uav_has_its_altitude(tmp_path):
    fleet = problem(uavs=[Uav("a", (0, 0)), Uav("b", (0, 0))])
    assert [items_of(file)[0]["params"][6] for file in export(tmp_path / "m.plan", fleet).files] == [40, 45]
    assert "share one altitude" in export(tmp_path / "m.plan", fleet, profile=Profile(40, 0)).cautions[0]


@pytest.mark.parametrize(
    ("search", "path", "words"),
    [
        (problem(uavs=[Uav("a", (0, 0), range=400)]), PATH, "a flies 633 m with its way home, past its range"),
        (problem(uavs=[Uav("a", (0, 0), range=0)]), PATH[:1], "no step for a"),
        (problem(horizon=500), [(step % 2, 0) for step in range(501)], "has 504 items"),
    ],
)
def test_a_doubtful_mission_is_written_with_a_warning(tmp_path, search, path, words):
    done = export(tmp_path / "m.plan", search, path)
    assert words in "".join(done.cautions)
    assert items_of(done.files[0])[-1]["command"] == 20


def zoned(seed):
    """Discs, one with a hole, or else scattered cells that touch at their corners; and a random path among them."""
    random, (y, x) = np.random.default_rng(seed), np.mgrid[:40, :40]
    closed = random.random((40, 40)) < (0.15 if seed % 3 == 0 else 0)
    for index, centre in enumerate(random.uniform(5, 38, (4, 2))):
        distance = np.hypot(x - centre[0], y - centre[1])
        closed |= (distance < 7) & ((distance > 3) | (index > 0))
    closed[:4, :4] = False
    search, path = problem(size=40, horizon=90, no_fly=closed), [(0, 0)]
    for _ in range(90):
        path.append(max(search.neighbours(path[-1]), key=lambda cell: sum(cell) + 5 * random.random()))
    return search, path


@pytest.mark.parametrize("seed", range(9))
def test_the_fence_shuts_out_every_closed_cell_and_lets_the_whole_flight_through(tmp_path, seed):
    from shapely import LineString, Polygon, box, union_all

    search, path = zoned(seed)
    done = export(tmp_path / "m.plan", search, path)
    polygons = json.loads(done.files[0].read_text())["geoFence"]["polygons"]
    assert [polygon["inclusion"] for polygon in polygons] == [True] + [False] * (len(polygons) - 1)
    outer, *holes = [in_cells(polygon["polygon"]) for polygon in polygons]
    allowed = Polygon(outer, holes)
    flown = LineString(in_cells(item["params"][4:6] for item in items_of(done.files[0]) if item["command"] == 16))
    closed = union_all([box(x - 0.499, y - 0.499, x + 0.499, y + 0.499) for y, x in np.argwhere(search.no_fly)])
    assert allowed.is_valid
    assert allowed.contains(flown.buffer(0.39))
    assert not allowed.intersects(closed)
    assert flown.is_closed
    is_too_large = len(outer) + sum(map(len, holes)) > 64
    assert is_too_large == ("vertices" in "".join(done.cautions))
    assert not is_too_large or seed % 3 == 0


def test_a_uav_in_a_hole_of_a_zone_is_fenced_in(tmp_path):
    closed = np.ones((8, 8), dtype=bool)
    closed[0], closed[3:5, 3:6] = False, False
    done = export(tmp_path / "m.plan", problem(uavs=[Uav("a", (3, 3))], horizon=1, no_fly=closed), [(3, 3), (4, 4)])
    (polygon,) = json.loads(done.files[0].read_text())["geoFence"]["polygons"]
    corners = {(round(x, 2), round(y, 2)) for x, y in in_cells(polygon["polygon"])}
    assert corners == {(2.5, 2.5), (5.5, 2.5), (5.5, 4.5), (2.5, 4.5)}


def test_a_name_stays_text_and_in_the_folder(tmp_path):
    name = '=1+1,"/../<b>&]]>\x1b é'
    files = [tmp_path / f"m.{suffix}" for suffix in ("plan", "kml", "gpx", "csv")]
    done = export_missions(problem(uavs=[Uav(name, (0, 0))], name=name), {name: PATH}, files, PROFILE)
    assert sorted(done.files) == sorted(tmp_path.iterdir())
    shown = name.replace("\x1b", " ")
    for file in files[1:3]:
        assert list(ElementTree.parse(file).getroot().itertext()).count(shown) == 2
    assert list(csv.reader(files[3].read_text("utf-8").splitlines()))[1][0] == f"'{shown}"


@pytest.mark.parametrize(
    ("search", "name", "words"),
    [
        (problem(anchor=None), "m.kml", "grid.anchor: is missing"),
        (problem(), "m.doc", "end it in one of .plan"),
        (problem(), "no/m.plan", "create its folder"),
        (problem(uavs=[Uav("a/1", (0, 0)), Uav("A 1", (1, 1))]), "m.plan", "would share the file"),
    ],
)
def test_an_export_that_cannot_work_is_refused(tmp_path, search, name, words):
    with pytest.raises(InputError, match=words):
        check_export(search, [tmp_path / name])
    assert not list(tmp_path.iterdir())
