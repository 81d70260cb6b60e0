"""Quantities with units, in files and in options."""

import json
from datetime import datetime, timezone
from pathlib import Path

import jsonschema
import pytest

import mts_aco_planner
from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.fleet_file import load_fleet
from mts_aco_planner.files.scenario import SCHEMA_FILE
from mts_aco_planner.files.strict_yaml import parse_yaml
from mts_aco_planner.files.times import parse_time
from mts_aco_planner.files.units import parse_quantity

WITH_UNITS = """
grid: {resolution: 100 ft, margin: 0.1 km, anchor: "46°30'N 11°18'E"}
belief:
  - {point: [0, 10 yd], rings: {distances: [200, 0.25 mi, 0.5 NM], quantiles: [25 %, 0.5, 95%]}, weight: 75 %}
  - {point: [0, 0], spread: 300ft, weight: 25 %}
motion: {drift: {speed: 0.2 kn, direction: 90°, spread: 0.05 km}}
duration: 1 h 30 min
aircraft: {speed: 36 km/h, altitude: 200 ft, endurance: 25 min, swap_time: 2:30 min, climb_rate: 500 ft/min}
sensor: {radius: 100 ft, detection_probability: 80 %}
uavs: [{name: kite, position: [0, 0], range: 5 mi, aircraft: {speed: 20 mph}}]
"""
PLAIN = """
grid: {resolution: 30.48, margin: 100, anchor: {latitude: 46.5, longitude: 11.3}}
belief:
  - {point: [0, 9.144], rings: {distances: [200, 402.336, 926], quantiles: [0.25, 0.5, 0.95]}, weight: 3}
  - {point: [0, 0], spread: 91.44}
motion: {drift: {speed: 0.10288888888888889, direction: 90, spread: 50}}
duration: 5400
aircraft: {speed: 10, altitude: 60.96, endurance: 1500, swap_time: 150, climb_rate: 2.54}
sensor: {radius: 30.48, detection_probability: 0.8}
uavs: [{name: kite, position: [0, 0], range: 8046.72, aircraft: {speed: 8.9408}}]
"""


@pytest.fixture
def load(tmp_path):
    def scenario(text):
        (tmp_path / "search.yaml").write_text(text, encoding="utf-8")
        return load_scenario(tmp_path / "search.yaml")

    return scenario


@pytest.mark.parametrize(
    ("dimension", "value", "texts"),
    [
        ("length", 121.92, ["400 ft", "400ft", "400 Feet", "400'", "400\xa0ft.", "4e2 FT"]),
        ("length", 1500, ["1.5 km", "1,5 km", "1500 metres", "1.5KM"]),
        ("length", 3704, ["2 NM", "2 nm", "2 nmi", "2 nautical miles"]),
        ("length", -804.672, ["-.5 mi", "\u22120.5 miles"]),
        ("speed", 12 * 1852 / 3600, ["12 kn", "12 kts", "12 knots", "12 NM/h"]),
        ("speed", 5, ["18 km/h", "18 kph", "5 m/s", "5 M/S", "5 m s-1", "5 metres per second", "300 m / min"]),
        ("time", 5400, ["1 h 30 min", "1h30m", "90 min", "1.5 hours", "1:30:00", "1:30 h", "90:00 min", "89m 60s"]),
        ("angle", 66, ["66°", "66 deg"]),
        ("share", 0.8, ["80 %", "80%", "80 per cent"]),
    ],
)
def test_a_quantity_is_converted(dimension, value, texts):
    assert [parse_quantity(text, dimension) for text in texts] == pytest.approx([value] * len(texts), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "dimension", "words"),
    [
        ("12 kn", "length", "that is a speed; give a length"),
        ("400 ft", "time", "that is a length; give a time"),
        ("25 m", "time", "write min"),
        ("2 M", "length", "metres or nautical miles"),
        ("20 m/h", "speed", "mph"),
        ("1:30", "time", "write 1 h 30 min, or 1 min 30 s"),
        ("1,200 ft", "length", "write 1200 or 1.200"),
        ("1 200 m", "length", "not a length"),
        ("1 h 30", "time", "not a time"),
        ("200-400 ft", "length", "not a length"),
        ("120 m 400 ft", "length", "several quantities"),
        ("3 furlongs", "length", "'furlongs' is not known"),
        ("", "length", "not a length"),
        ("9" * 5000 + " m", "length", "not a length"),
    ],
    ids=lambda value: value[:12],
)
def test_an_unclear_quantity_is_refused(text, dimension, words):
    with pytest.raises(InputError, match=words):
        parse_quantity(text, dimension)


def test_a_scenario_with_units_means_the_same_as_one_without(load):
    typed, plain = load(WITH_UNITS), load(PLAIN)
    for name in ("grid", "uavs", "aircraft", "sensor", "duration"):
        assert getattr(typed, name) == getattr(plain, name)
    assert typed.belief == pytest.approx(plain.belief)
    assert typed.motion.velocity == pytest.approx(plain.motion.velocity)


def test_an_editor_accepts_units_too():
    jsonschema.validate(parse_yaml(WITH_UNITS), json.loads(SCHEMA_FILE.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("typed", "instead", "words"),
    [
        ("36 km/h", "360 km/h", "aircraft.speed: found 100.0; give the cruise speed"),
        ("0.25 mi", "12 kn", r"belief\[0\].rings.distances\[1\]: found '12 kn': that is a speed"),
        ("0.25 mi", "1,5 mi", "the comma cuts '1' from '5 mi'"),
        ("300ft", "1,5 km", "spread: line 5: inside brackets, the comma cuts"),
        ("position: [0, 0]", "position: 46.5 N, 11.3 E", "put a place in quotes"),
        ("1 h 30 min", "25:00", "duration: .* hours or minutes"),
    ],
)
def test_a_fault_names_its_key(load, typed, instead, words):
    with pytest.raises(InputError, match=words):
        load(WITH_UNITS.replace(typed, instead))


def test_a_fleet_file_takes_units_and_places(load, tmp_path):
    (tmp_path / "fleet.yaml").write_text(
        "format: 1\nanchor: 32T PS 76480 52173\naltitude: 200 ft\nradius: 1 NM\n"
        "vehicles: [{name: kite, url: 'udpin://127.0.0.1:14540', system_id: 1, altitude_offset: -10 ft}]"
    )
    problem = load(PLAIN)
    fleet = load_fleet(tmp_path / "fleet.yaml", problem)
    assert (fleet.altitude, fleet.radius, fleet.vehicles[0].altitude_offset) == (60.96, 1852, -3.048)
    assert fleet.anchor == problem.grid.anchor


@pytest.mark.parametrize("name", ["files/scenario", "files/fleet", "study/study"])
def test_every_number_that_is_not_a_count_takes_a_unit(name):
    schema = json.loads((Path(mts_aco_planner.__file__).parent / f"{name}.schema.json").read_text(encoding="utf-8"))
    waiting = [("", schema), *schema.get("definitions", {}).items()]
    for key, rule in waiting:
        if "number" in rule.get("type", "") and key != "no_data":
            assert "quantity" in rule, key
            assert "string" in rule["type"], key
        waiting += [*rule.get("properties", {}).items(), *([(key, rule["items"])] if "items" in rule else [])]


@pytest.mark.parametrize(
    "text",
    ["2024-01-01T14:30Z", "2024-01-01 14:30", "2024-01-01 16:30:00+02", "20240101T1430Z", "2024-01-01 7:30 UTC-7"],
)
def test_a_time_is_read_in_utc(text):
    assert parse_time(text, "key") == datetime(2024, 1, 1, 14, 30, tzinfo=timezone.utc)


@pytest.mark.parametrize("value", ["14:30", "01/02/2024 14:30", "2024-02-30T10:00Z", "2024-01-01 14:30 CET", 1430])
def test_an_unclear_time_is_refused(value):
    with pytest.raises(InputError, match="such as 2024-01-01T14:30Z"):
        parse_time(value, "key")
