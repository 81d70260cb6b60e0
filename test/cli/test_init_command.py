import json
import re

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main
from mts_aco_planner.files import load_scenario


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_the_new_scenario_plans(tmp_path):
    assert run("init", tmp_path / "search.yaml").exit_code == 0
    result = run("plan", tmp_path / "search.yaml", "--solver", "hgm", "--iterations", 1, "--json")
    plan = json.loads(re.search(r"{.*}", result.output)[0])
    assert plan["detection_probability"] > 0.1
    assert list(plan["routes"]) == ["uav1", "uav2"]


def test_its_commented_keys_load_too(tmp_path):
    path = tmp_path / "search.yaml"
    run("init", path)
    path.write_text(re.sub(r"^# (?= *[a-z_]+:)", "", path.read_text(), flags=re.MULTILINE))
    problem = load_scenario(path)
    assert problem.motion is not None
    assert problem.no_fly.any()
    assert problem.separation == 50
    assert problem.detectability.min() == pytest.approx(0.4)


def test_its_options_take_places_and_units(tmp_path):
    path = tmp_path / "search.yaml"
    places = "--at", "34°18'N 118°12'W", "--launch", "11S LT 89570 95571"
    assert (
        run("init", path, *places, "--duration", "25 min", "--speed", "18km/h", "--altitude", "200 ft").exit_code == 0
    )
    problem = load_scenario(path)
    assert (problem.grid.anchor.latitude, problem.grid.anchor.longitude) == pytest.approx((34.3, -118.2))
    assert problem.uavs[0].position == pytest.approx((6, -500), abs=1)
    assert (problem.duration, problem.aircraft.speed, problem.aircraft.altitude) == (1500, 5, 60.96)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [("--at", "46.5", "not a whole place"), ("--speed", "400 ft", "that is a length"), ("--duration", "2 d", "43200")],
)
def test_a_bad_option_gets_one_message(tmp_path, option, value, words):
    done = run("init", tmp_path / "search.yaml", option, value)
    assert done.exit_code == 2
    assert re.fullmatch(f"Error: {option}: .*{words}.*\n", done.output)
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_by_force(tmp_path):
    path = tmp_path / "search.yaml"
    path.write_text("mine")
    assert (run("init", path).exit_code, path.read_text()) == (2, "mine")
    assert run("init", path, "--force").exit_code == 0
    assert load_scenario(path).names == ["uav1", "uav2"]
