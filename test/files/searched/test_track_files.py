"""Each format of track gives the same search."""

import json

import numpy as np
import pytest
from searched_scenarios import scenario_in, searched_file, searched_log
from track_files import NOON, WRITERS, Log, airdata, caltopo, one_after_another, travelled, ulog

from mts_aco_planner import InputError, evaluate, load_scenario
from mts_aco_planner.files.export.mission import Profile
from mts_aco_planner.files.export.writer import export_missions
from mts_aco_planner.files.scenario import read_scenario
from mts_aco_planner.files.tracks.csv_log import read_csv_log

FLIGHT = travelled([100 + 100j, 900 + 100j, 900 + 700j], rate=5, begins=0.4)
LINE = "1 track, 1.4 km, radius 30 m, detection probability 0.7, no gaps"
FORMATS = WRITERS | {"receiver.ulg": lambda log: ulog(log, has_estimate=False)}


@pytest.fixture(scope="module")
def coverage(tmp_path_factory):
    entry = {"track": [[100, 100], [900, 100], [900, 700]]}
    return read_scenario(scenario_in(tmp_path_factory.mktemp("typed"), searched=entry)).searched.coverage


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_clears_the_same_ground(tmp_path, name, coverage):
    searched = searched_file(tmp_path, name, FORMATS[name](FLIGHT))
    assert searched.coverage == pytest.approx(coverage, abs=0.04)
    until = "" if name == "line.kml" else ", until 2026-06-01 12:02:20 UTC"
    assert searched.lines == [f"{name}: {LINE}{until}"]


@pytest.mark.parametrize("name", ["airdata.csv", "px4.ulg", "receiver.ulg"])
def test_an_aircraft_clears_nothing_before_its_fix_or_on_the_ground(tmp_path, name, coverage):
    no_fix = Log(np.full(20, np.nan, complex), np.arange(-400.0, -380), 0.0)
    carried_out = travelled([100 + 400j, 100 + 100j], 1, begins=-301)._replace(heights=0.0)
    carried_back = travelled([900 + 700j, 600 + 700j], 1, begins=141)._replace(heights=0.0)
    searched = searched_file(
        tmp_path, name, FORMATS[name](one_after_another(no_fix, carried_out, FLIGHT, carried_back))
    )
    assert searched.coverage == pytest.approx(coverage, abs=0.04)


def test_a_flight_below_its_take_off_counts(tmp_path, coverage):
    downhill = FLIGHT._replace(heights=np.linspace(60, -200, len(FLIGHT.places)))
    assert searched_file(tmp_path, "a.csv", airdata(downhill)).coverage == pytest.approx(coverage, abs=0.04)


@pytest.mark.parametrize("unit", ["feet", "meters"])
def test_a_camera_is_at_the_logged_height(tmp_path, unit):
    assert "radius 60 m" in searched_file(tmp_path, "a.csv", airdata(FLIGHT, unit), {"field_of_view": 90}).lines[0]


def test_airdata_s_milliseconds_refine_its_whole_seconds(tmp_path):
    (tmp_path / "a.csv").write_bytes(airdata(FLIGHT))
    (recording,) = read_csv_log(tmp_path / "a.csv")
    assert recording.times - NOON == pytest.approx(FLIGHT.seconds, abs=1e-3)


def in_german(text):
    return text.replace(",", ";").replace(".", ",").encode("cp1252")


@pytest.mark.parametrize(
    "saved",
    [
        in_german,
        lambda text: text.encode("utf-16"),
        lambda text: ("Flight 7\n\n" + text.replace(",l", ", L") + "\n\n").encode("utf-8-sig"),
        lambda text: text.replace("\r\n", "\r\r\n").encode(),
        lambda text: (text + "\r\n140200,2026-06-01 12:02:20,46.5,11").encode(),
    ],
)
def test_a_log_may_be_saved_in_other_ways(tmp_path, saved):
    assert LINE in searched_file(tmp_path, "a.csv", saved(airdata(FLIGHT).decode())).lines[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"x,y\n1,2\n", "no header with latitude and longitude"),
        ("a.csv", b"lat,lon\n", "no rows below its header"),
        ("a.csv", b"lat,lon\n46.5,11.3\n46.5,east\n", "row 3: lon is 'east'"),
        ("a.csv", b"lat,lon\n5150000,676000\n", "row 2: .* not on Earth"),
        ("a.csv", b"lat,lon,time\n46.5,11.3,1/6/2026 12:00\n", "row 2: time is .* year first"),
        ("a.ulg", b"not a log of anything", "not a whole ULog file"),
        ("a.ulg", ulog(Log(np.empty(0, complex), np.empty(0))), "holds no position"),
        ("a.fit", b"x", "not a known kind of track"),
        ("a.geojson", b'{"type": "Point", "coordinates": [11.3, 46.5]}', "only points or areas"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(tmp_path, name, content, message):
    with pytest.raises(InputError, match=rf"searched\.file: .*{name}.*{message}"):
        searched_file(tmp_path, name, content)


def test_a_line_that_was_only_drawn_counts_if_it_is_picked(tmp_path, caplog):
    team_map = json.loads(caltopo(FLIGHT))
    trail = {"type": "LineString", "coordinates": [[11.301, 46.509], [11.31, 46.509]]}
    team_map["features"].append({"type": "Feature", "properties": {"title": "Trail"}, "geometry": trail})
    content = json.dumps(team_map).encode()
    assert LINE in searched_file(tmp_path, "map.json", content).lines[0]
    assert "lines that have no times are left out: feature 2 ('Trail')" in caplog.text
    assert "1 track, 691 m" in searched_file(tmp_path, "map.json", content, {"title": "Trail"}).lines[0]


def test_a_track_that_never_moves_gets_a_warning(tmp_path, caplog):
    assert searched_log(tmp_path, Log(np.full(50, 600 + 600j), np.arange(50.0))).found == 0
    assert "searched clears nothing" in caplog.text


@pytest.mark.parametrize("suffix", [".gpx", ".kml", ".geojson", ".csv"])
def test_an_exported_plan_reads_back_and_finds_what_it_promised(tmp_path, suffix):
    zigzag = [[1000 - 20 * turn, 1000 + 25 * (turn % 2)] for turn in range(25)]
    routes = {"a": [[100, 100], *zigzag, [100, 100]], "a 2": [[600, 50], [1100, 50], [600, 50]]}
    fleet = [{"name": name, "position": route[0]} for name, route in routes.items()]
    fleet[1]["sensor"] = {"radius": 12}
    keys = {"uavs": fleet, "duration": 3000}
    problem = load_scenario(scenario_in(tmp_path, **keys))
    promised = evaluate(problem, routes).detection_probability
    export_missions(problem, routes, [tmp_path / f"plan{suffix}"], Profile(60, 0))

    searched = read_scenario(scenario_in(tmp_path, searched={"file": f"plan{suffix}"}, **keys)).searched
    assert searched.found == pytest.approx(promised, rel=0.015)
    assert "radius 12 to 30 m, detection probability 0.7, no gaps" in searched.lines[0]
