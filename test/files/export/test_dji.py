"""Missions for DJI Pilot 2, read back and held against the rules of WPML."""

import math
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.interpolate import RegularGridInterpolator

from mts_aco_planner import InputError
from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.files.export.dji import MODELS, check_dji
from mts_aco_planner.model import Aircraft, Anchor, Grid, Problem, Sensor, Terrain, Uav

GRID = Grid(20, 20, 50.0, anchor=Anchor(-33.9, 151.2))
START = (25, 25)
ROUTE = [START, (900, 60), (880, 700), (300, 900)]
NAMESPACES = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.2"}
STOP = "toPointAndStopWithDiscontinuityCurvature"
CENTRES = 25 + 50 * np.arange(20)
HILLS = 800 + 45 * np.sin(CENTRES / 90) + 30 * np.cos(CENTRES[:, None] / 70)

CONFIG = "flyToWaylineMode finishAction exitOnRCLost executeRCLostAction takeOffSecurityHeight globalTransitionalSpeed"
CHILDREN = {
    "missionConfig": f"{CONFIG} globalRTHHeight droneInfo payloadInfo",
    "droneInfo": "droneEnumValue droneSubEnumValue",
    "payloadInfo": "payloadEnumValue payloadPositionIndex",
    "waypointTurnParam": "waypointTurnMode waypointTurnDampingDist",
    "actionGroup": "actionGroupId actionGroupStartIndex actionGroupEndIndex actionGroupMode actionTrigger action",
    "action": "actionId actionActuatorFunc actionActuatorFuncParam",
}
TEMPLATE_CHILDREN = CHILDREN | {
    "Folder": "templateType templateId waylineCoordinateSysParam autoFlightSpeed globalHeight gimbalPitchMode "
    "globalWaypointHeadingParam globalWaypointTurnMode Placemark payloadParam",
    "waylineCoordinateSysParam": "coordinateMode heightMode",
    "Placemark": "Point index ellipsoidHeight height useGlobalHeight useGlobalSpeed waypointSpeed "
    "useGlobalHeadingParam useGlobalTurnParam waypointTurnParam",
    "payloadParam": "payloadPositionIndex imageFormat",
}
WAYLINES_CHILDREN = CHILDREN | {
    "Folder": "templateId executeHeightMode waylineId autoFlightSpeed Placemark",
    "Placemark": "Point index executeHeight waypointSpeed waypointHeadingParam waypointTurnParam",
    "waypointHeadingParam": "waypointHeadingMode waypointHeadingPathMode",
}


class Kmz:
    def __init__(self, file):
        with zipfile.ZipFile(file) as archive:
            assert archive.namelist() == ["wpmz/template.kml", "wpmz/waylines.wpml"]
            self.template, self.waylines = (ElementTree.fromstring(archive.read(name)) for name in archive.namelist())
        degrees = [place.text.split(",") for place in self.waylines.iterfind(".//coordinates", NAMESPACES)]
        self.points = np.array([in_metres(*map(float, pair)) for pair in degrees])
        self.heights = self.numbers("executeHeight")
        self.speeds = self.numbers("waypointSpeed")
        self.dampings = self.numbers("waypointTurnDampingDist")
        self.legs = np.hypot(*np.diff(self.points, axis=0).T)
        self._check_elements()
        self._check_waypoints()

    def texts(self, name):
        return texts(self.waylines, name)

    def numbers(self, name):
        return np.array(self.texts(name), dtype=float)

    def _check_elements(self):
        for root, required in ((self.template, TEMPLATE_CHILDREN), (self.waylines, WAYLINES_CHILDREN)):
            for element in root.iter():
                wanted = required.get(short_name(element), "").split()
                assert [name for name in dict.fromkeys(map(short_name, element)) if name in wanted] == wanted
        assert texts(self.template, "heightMode") == self.texts("executeHeightMode") == ["relativeToStartPoint"]
        assert texts(self.template, "height") == self.texts("executeHeight")
        for name in ("waypointSpeed", "waypointTurnMode", "waypointTurnDampingDist", "actionActuatorFunc"):
            assert texts(self.template, name) == self.texts(name)
        assert set(texts(self.template, "useGlobalHeight") + texts(self.template, "useGlobalSpeed")) == {"0"}

    def _check_waypoints(self):
        assert len(self.points) >= 2
        assert self.numbers("index").tolist() == list(range(len(self.points)))
        assert self.numbers("actionGroupId").tolist() == list(range(len(self.texts("actionGroupId"))))
        assert ((self.speeds >= 1) & (self.speeds <= 15)).all()
        assert (np.hypot(self.legs, np.diff(self.heights)) > 0.5).all()
        assert (self.dampings[:-1] + self.dampings[1:] < np.hypot(self.legs, np.diff(self.heights))).all()
        assert self.dampings[0] == self.dampings[-1] == 0
        assert self.texts("waypointTurnMode") == ["coordinateTurn" if metres else STOP for metres in self.dampings]

    def tightest_line(self):
        """The flight, as x, y and height, if each turn is the straight line between its two ends."""
        places = np.column_stack([self.points, self.heights])
        line = []
        for (start, end), (first, second) in zip(pairwise(places), pairwise(self.dampings), strict=True):
            direction = (end - start) / math.dist(start, end)
            line += [start + first * direction, end - second * direction]
        return np.array(line)


def texts(root, name):
    return [element.text for element in root.iterfind(f".//w:{name}", NAMESPACES)]


def short_name(element):
    return element.tag.partition("}")[2]


def in_metres(longitude, latitude):
    bearing, _, metres = Geod(ellps="WGS84").inv(GRID.anchor.longitude, GRID.anchor.latitude, longitude, latitude)
    return metres * math.sin(math.radians(bearing)), metres * math.cos(math.radians(bearing))


def problem(name="a", elevations=None, speed=10, radius=2, **keys):
    aircraft = Aircraft(speed, radius, altitude=60)
    keys = {"duration": 3000, "aircraft": aircraft, "sensor": Sensor(radius=30), "uavs": [Uav(name, (0, 0))]} | keys
    terrain = None if elevations is None else Terrain.on_grid(GRID, elevations + np.zeros(GRID.shape))
    return Problem(GRID, np.ones(GRID.shape), terrain=terrain, **keys)


def in_steps(**keys):
    return problem(duration=None, aircraft=Aircraft(), horizon=4, **keys)


@pytest.fixture
def export(tmp_path):
    def run(search, route=ROUTE, **options):
        done = export_missions(search, {search.names[0]: route}, [tmp_path / "m.kmz"], Profile(**options))
        return Kmz(done.files[0]), "\n".join(done.cautions)

    return run


def test_the_file_has_the_route_and_the_way_home(export):
    kmz, cautions = export(problem())
    assert kmz.points == pytest.approx(np.array([*ROUTE, START]), abs=0.05)
    assert (set(kmz.heights), set(kmz.speeds), kmz.dampings.tolist()) == ({60}, {10}, [0, 2, 2, 2, 0])
    assert [kmz.texts(name)[0] for name in CONFIG.split()] == ["safely", "goHome", "goContinue", "goBack", "60", "10"]
    assert kmz.texts("actionGroup") == []
    for words in ("Mavic 3T", "not been flown on a DJI aircraft", "holds no no-fly zones", "model of PX4"):
        assert words in cautions
    assert "height limit" not in cautions


@pytest.mark.parametrize(
    ("model", "numbers", "lenses"),
    [
        (None, [77, 1, 67], "wide,ir"),
        ("M3E", [77, 0, 66], "wide"),
        ("m30", [67, 0, 52], "wide"),
        ("m30t", [67, 1, 53], "wide,ir"),
        ("m4t", [99, 1, 89], "visable,ir"),
        ("m350-h20t", [89, 0, 43], "wide,ir"),
    ],
)
def test_each_aircraft_has_its_numbers_and_lenses(export, model, numbers, lenses):
    kmz, _ = export(problem(), dji_model=model, photos=True)
    assert [kmz.numbers(name)[0] for name in ("droneEnumValue", "droneSubEnumValue", "payloadEnumValue")] == numbers
    assert set(kmz.texts("payloadLensIndex") + texts(kmz.template, "imageFormat")) == {lenses}


def test_the_gimbal_points_down_before_photos_are_taken_by_distance(export):
    kmz, _ = export(problem(), photo_distance=22.5)
    assert kmz.texts("actionActuatorFunc") == ["gimbalRotate", "takePhoto", "takePhoto"]
    assert kmz.texts("gimbalPitchRotateEnable") + kmz.texts("gimbalPitchRotateAngle") == ["1", "-90"]
    assert kmz.texts("actionTriggerType") == ["reachPoint", "multipleDistance"]
    assert kmz.texts("actionTriggerParam") == ["22.5"]
    assert kmz.texts("actionGroupStartIndex") + kmz.texts("actionGroupEndIndex") == ["0", "0", "0", "4"]


@pytest.mark.parametrize("radius", [2, 60])
def test_the_flight_follows_the_ground_in_its_turns_too(export, radius):
    kmz, _ = export(problem(elevations=HILLS, radius=radius))
    ground = RegularGridInterpolator((CENTRES, CENTRES), HILLS.T, bounds_error=False, fill_value=None)
    places = np.vstack([np.linspace(start, end, 40) for start, end in pairwise(kmz.tightest_line())])
    above_ground = places[:, 2] + ground(START) - ground(places[:, :2])
    assert 50 <= above_ground.min() < above_ground.max() <= 120
    assert kmz.numbers("globalRTHHeight")[0] + ground(START) >= ground(places[:, :2]).max() + 50


def test_each_speed_is_that_of_the_leg_after_its_waypoint(export):
    kmz, _ = export(problem(elevations=HILLS))
    rates = kmz.speeds[:-1] * np.diff(kmz.heights) / kmz.legs
    assert [rates.min(), rates.max()] == pytest.approx([-1.5, 3], abs=0.02)


@pytest.mark.parametrize("radius", [0.7, 5, 40])
def test_no_turn_cuts_into_a_zone(export, radius):
    closed = np.zeros(GRID.shape, dtype=bool)
    closed[4:8, 4:8] = True
    low, high = 199.9 - radius, 400.1 + radius
    route = [START, (low, low), (high, low), (high + 0.3, low + 0.3), (high, high), (low, high), (low, 100)]
    kmz, _ = export(problem(radius=radius, no_fly=closed), route)
    assert kmz.dampings.max() <= radius
    assert not shapely.LineString(kmz.tightest_line()).intersects(shapely.box(200, 200, 400, 400))


def test_close_waypoints_become_one_and_short_legs_get_short_turns(export):
    route = [START, (300, 25), (300.1, 25.2), (300.3, 25.1), (300, 28), (500, 200)]
    kmz, _ = export(problem(radius=10), route)
    assert kmz.points == pytest.approx(np.array([START, route[1], *route[4:], START]), abs=0.05)
    assert kmz.dampings.tolist() == [0, 1.35, 1.35, 0, 0]  # The last turn is nearly straight back.


def test_a_hold_is_a_stop_with_a_hover(export):
    kmz, _ = export(in_steps(step_time=7, hover=True), [(0, 0), (1, 0), (1, 0), (1, 0), (1, 1)])
    assert kmz.dampings.tolist() == [0, 0, 2, 0]
    assert [kmz.texts(name) for name in ("actionGroupStartIndex", "hoverTime")] == [["1"], ["14"]]


def test_a_mission_with_no_leg_still_has_two_waypoints(export):
    kmz, _ = export(problem(), [START])
    assert (kmz.heights.tolist(), kmz.legs.tolist()) == ([60, 59], [0])


def test_a_uav_with_another_home_lands_there(export):
    kmz, _ = export(problem(uavs=[Uav("a", (0, 0), home=(9, 9))]))
    assert kmz.points[-1] == pytest.approx([475, 475], abs=0.05)
    assert kmz.texts("finishAction") == ["autoLand"]


@pytest.mark.parametrize(("speed", "written", "words"), [(20, 15, "limit of 15"), (0.4, 1, "least speed of 1")])
def test_a_plan_in_steps_is_held_to_the_speeds_of_dji(export, speed, written, words):
    kmz, cautions = export(in_steps(), [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2)], speed=speed)
    assert {*kmz.speeds, *kmz.numbers("autoFlightSpeed"), *kmz.numbers("globalTransitionalSpeed")} == {written}
    assert words in cautions


@pytest.mark.parametrize(
    ("slope", "words"),
    [(0.1, "often 120 m"), (0.6, "only 500 m"), (1.9, "at most 1,500 m"), (-0.3, "202 m below the take-off")],
)
def test_the_crew_is_told_of_heights_far_from_the_take_off(export, slope, words):
    kmz, cautions = export(problem(elevations=slope * CENTRES), [START, (899, 25)])
    assert words in cautions
    assert 2 <= kmz.numbers("globalRTHHeight")[0] <= 1500


def test_a_name_stays_text(export):
    kmz, _ = export(problem("</wpml:x>&../Ünï\x07"), photos=True)
    assert set(kmz.texts("fileSuffix")) == {"wpml-x-n"}


def test_one_plan_always_gives_the_same_bytes(tmp_path, monkeypatch):
    def exported(second):
        monkeypatch.setattr("time.time", lambda: second)
        return export_missions(problem(), {"a": ROUTE}, [tmp_path / "m.kmz"], Profile()).files[0].read_bytes()

    assert exported(1e9) == exported(2e9)


@pytest.mark.parametrize(
    ("search", "model", "words"),
    [
        (problem(), "mini4", f"--dji-model.*{', '.join(MODELS)}"),
        (problem(speed=16), "m3t", "aircraft.speed.*1 to 15"),
        (problem(radius=0.3, no_fly=np.eye(20, k=5, dtype=bool)), "m3t", "aircraft.acceptance_radius.*larger"),
    ],
)
def test_what_cannot_be_flown_is_refused_before_planning(search, model, words):
    with pytest.raises(InputError, match=words):
        check_dji(search, model)
