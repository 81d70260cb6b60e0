"""What `show`, `plan` and `evaluate` say that they understood, and the keys that only they make visible."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main
from mts_aco_planner.errors import InputError
from mts_aco_planner.files.scenario import read_scenario

UAV = {"name": "kite", "position": [50, 150]}
SCENARIO = {
    "grid": {"resolution": 100, "anchor": "34.3, -118.2"},
    "belief": {"file": "map.csv"},
    "duration": "20 min",
    "sensor": {"radius": 20},
    "uavs": [UAV],
}
STEPS = {"duration": None, "horizon": 4}
WEST_THIRD = {"polygon": [[0, 0], [200, 0], [200, 300], [0, 300]]}
MIDDLE_ROW = {"track": [[-100, 150], [700, 150]], "radius": 50, "detection_probability": "100 %"}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("map.csv").write_text("1,1,1,1,1,1\n" * 3)


def write(**keys):
    Path("s.json").write_text(json.dumps({key: value for key, value in (SCENARIO | keys).items() if value is not None}))
    return "s.json"


def run(command, *route):
    Path("p.json").write_text(json.dumps({"routes": {"kite": [{"x": x, "y": 150} for x in route]}}))
    return re.sub(" +", " ", CliRunner().invoke(main, command, catch_exceptions=False).output)


def test_a_plain_scenario_gets_no_further_lines():
    write(grid={"resolution": 100})
    assert run("evaluate s.json p.json", 50, 550).splitlines()[1].startswith("Chance of a find (Pd)")


def test_the_place_the_start_the_shares_and_the_zones_are_said():
    write(
        start_time="2024-07-01 7:30-07:00",
        belief=[{"file": "map.csv", "weight": 3}, {"point": [300, 150], "spread": "100 ft"}],
        no_fly={"point": [450, 50], "radius": 30},
    )
    for said in (run("show s.json"), run("evaluate s.json p.json", 50, 550)):
        assert "34.30000, -118.20000 (34°18.000'N 118°12.000'W)" in said
        assert "Start time 2024-07-01 14:30:00 UTC" in said
        assert "75.0 % from map.csv" in said
        assert "25.0 % from 1 point at [300, 150], spread 30.5 m" in said
        assert "No-fly zones 1 circle at [450, 50], radius 30 m" in said


def test_the_particles_say_when_a_start_in_seconds_is():
    pytest.importorskip("netCDF4")
    particles = str(Path(__file__).parents[1] / "files/inputs/clock-time-as-seconds/leeway.nc")
    keys = {"grid": {"resolution": 100}, "motion": {"particles": particles}, "uavs": [UAV]}
    for belief in ({"file": particles}, {"point": "46.5, 11.3", "spread": 100}):
        assert " 02:00:00 UTC" in run(f"show {write(**keys, belief=belief, start_time='2 h')}")


def test_a_search_area_lowers_the_overall_chance():
    write(search_area=WEST_THIRD, sensor={"radius": 1000})
    said = run("evaluate s.json p.json", 50, 150)
    assert "66.7 % lies outside" in said
    assert "(Pd) 100.0 %" in said
    assert "Overall chance 33.3 %" in said
    assert "Overall chance: 33.3 %" in run("evaluate s.json p.json --json", 50, 150)


def test_a_search_inside_the_area_makes_the_outside_more_likely():
    understood = read_scenario(write(search_area=WEST_THIRD, searched=MIDDLE_ROW | {"track": [[50, -99], [50, 399]]}))
    assert understood.searched.found == pytest.approx(3 / 18, abs=0.01)
    assert understood.inside == pytest.approx(3 / 15, abs=0.01)
    assert understood.problem.belief[:, 1].sum() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("model", [{}, STEPS])
def test_terrain_and_searched_work_in_both_models(model, caplog):
    heights = np.linspace(1000, 1170, 18).reshape(3, 6)
    np.save("ground.npy", heights)
    write(**model, terrain={"file": "ground.npy"}, searched=MIDDLE_ROW, aircraft={"altitude": "200 ft"})
    said = run("show s.json --belief left.geojson --coverage seen.geojson")
    assert "Terrain 1,000 to 1,170 m" in said
    assert re.search(r"Found so far 33\.\d %", said)
    assert all(json.loads(Path(name).read_text())["features"] for name in ("left.geojson", "seen.geojson"))
    assert not caplog.messages

    heights[0, 5] = np.nan
    np.save("ground.npy", heights)
    assert "of the map has no elevation" in run("show s.json")
    assert "a route over a hole is an error" in caplog.text


def test_the_grid_has_room_for_the_drift_before_the_start(caplog):
    times = {"belief_time": "2024-01-01T10:00Z", "start_time": "2024-01-01T12:00Z", "duration": 60}
    drift = {"drift": {"speed": "1 km/h", "direction": 90}}
    problem = read_scenario(write(**times, belief={"point": [0, 0], "spread": 100}, motion=drift)).problem
    column = problem.belief.sum(axis=0).argmax()
    assert problem.grid.origin[0] + 100 * (column + 0.5) == pytest.approx(2000, abs=100)
    assert not caplog.messages


def test_each_uav_has_the_radius_of_its_own_camera_and_altitude():
    fleet = [
        UAV,
        UAV | {"name": "high", "aircraft": {"altitude": 100}},
        UAV | {"name": "fixed", "sensor": {"radius": 7}},
        UAV | {"name": "narrow", "sensor": {"field_of_view": "60°", "overlap": 0}},
    ]
    write(sensor={"field_of_view": 90, "overlap": "20 %"}, aircraft={"altitude": 50}, uavs=fleet)
    for aircraft, radii in (({}, [40, 80, 7, 50 / math.sqrt(3)]), ({"altitude": 30}, [24, 24, 7, 30 / math.sqrt(3)])):
        problem = read_scenario("s.json", aircraft).problem
        assert [problem.sensor_of(uav).radius for uav in problem.uavs] == pytest.approx(radii)
    assert "high: a swath of 160.0 m" in run("show s.json")

    problem = read_scenario(write(**STEPS, uavs=[UAV | {"sensor": {"field_of_view": 90}}])).problem
    assert problem.uavs[0].sensor.radius == pytest.approx(30)


def test_each_sortie_has_its_take_off_and_landing():
    write(aircraft={"batteries": 2, "swap_time": "3 min"}, uavs=[UAV | {"aircraft": {"endurance": "8 min"}}])
    said = run("evaluate s.json p.json", 50, 550, 50, 50, 250, 50)
    first, second = np.array(re.findall(r"sortie \d: take-off at (\S+) min, landing at (\S+) min", said), float)
    assert first[0] == 0
    assert first[1] > 1000 / 5 / 60
    assert second[0] == pytest.approx(first[1] + 3, abs=0.11)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"sensor": {"radius": 20, "field_of_view": 66}}, "sensor.field_of_view", "cannot go with radius"),
        ({"uavs": [UAV | {"sensor": {"overlap": 0.2}}]}, "uavs[0].sensor.overlap", "without a field_of_view"),
        ({"uavs": [UAV | {"aircraft": {"endurance": 25}}]}, "uavs[0].aircraft.endurance", "is in seconds"),
        ({"start_time": 600}, "start_time", "without a NetCDF file"),
        ({"start_time": "14:30"}, "start_time", "time of day"),
        ({"start_time": "1430Z"}, "start_time", "time of day"),
        ({"belief_time": "2024-01-01T10:00Z"}, "belief_time", "without a start_time"),
        ({"belief_time": "2024-01-01T10:00Z", "start_time": "2024-01-01T11:00+02"}, "belief_time", "after the start"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(keys, key, words):
    with pytest.raises(InputError, match=words) as caught:
        read_scenario(write(**keys))
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("options", "words"),
    [("--coverage c.geojson", "nothing has been searched"), ("--belief b.geojson --export b.geojson", "two options")],
)
def test_a_layer_is_refused_before_the_planning(options, words):
    assert words in run(f"plan {write()} {options}")
