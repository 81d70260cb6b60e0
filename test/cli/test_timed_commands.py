"""`plan` and `evaluate` on a scenario in seconds."""

import json
import math
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main
from mts_aco_planner.files import load_scenario
from mts_aco_planner.solvers.routes.patterns import best_pattern

SCENARIO = {
    "grid": {"resolution": 100, "anchor": {"latitude": 47.39, "longitude": 8.54}},
    "belief": {"file": "map.csv"},
    "sensor": {"radius": 20},
    "uavs": [{"name": "a", "cell": [0, 1]}],
}
STRAIGHT = {"routes": {"a": [{"x": 50, "y": 150}, {"x": 550, "y": 150}]}}
SWEPT_SHARE = (500 * 40 + math.pi * 20**2) / (600 * 300)
QUICK = "--solver lawnmower --iterations 1"


@pytest.fixture(autouse=True)
def _scenarios(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("map.csv").write_text("1,1,1,1,1,1\n" * 3)
    Path("timed.json").write_text(json.dumps(SCENARIO | {"duration": 120, "aircraft": {"speed": 10}}))
    Path("steps.json").write_text(json.dumps(SCENARIO | {"horizon": 5, "step_time": 10}))


def run(command, plan=None):
    if plan is not None:
        Path("p.json").write_text(json.dumps(plan))
    return CliRunner().invoke(main, command, catch_exceptions=False)


def printed_json(done):
    return json.loads(re.search(r"^\{.*", done.stdout, re.MULTILINE)[0])  # Before click 8.2, stderr is mixed in.


def test_a_plan_has_routes_and_evaluate_agrees():
    done = run(f"plan timed.json {QUICK} --json")
    plan = printed_json(done)
    assert "paths" not in plan
    assert plan["routes"]["a"][0] == {"x": 50, "y": 150, "seconds": 0}
    assert 60 < plan["routes"]["a"][-1]["seconds"] <= 120
    assert plan["gap"] == pytest.approx(1 - plan["lower_bound"] / plan["expected_seconds"])
    assert f"best ET {plan['expected_seconds'] / 60:.2f} min, Pd" in done.output

    keys = "format", "expected_seconds", "expected_time", "detection_probability"
    score = printed_json(run("evaluate timed.json p.json --json", plan))
    assert score == pytest.approx({key: plan[key] for key in keys})


def test_the_summary_of_a_plan_compares_it_with_the_better_pattern():
    summary = run(f"plan timed.json {QUICK}").stdout
    pattern = best_pattern(load_scenario("timed.json"))
    assert "timed: 0.6 x 0.3 km, 1 UAV, 2.0 min, static target" in summary
    assert f"{pattern.solver} finds {100 * pattern.detection_probability:.1f} % in the same time" in summary
    assert re.search(r"Lower bound on ET +[\d.]+ min", summary)


@pytest.mark.parametrize("plan", [STRAIGHT, {"paths": {"a": [[x, 1] for x in (0, 1, 2, 2, 3, 4, 5)]}}])
def test_evaluate_takes_bare_routes_or_paths(plan):
    score = printed_json(run("evaluate timed.json p.json --json", plan))
    assert score["detection_probability"] == pytest.approx(SWEPT_SHARE, rel=0.01)
    summary = run("evaluate timed.json p.json").stdout
    assert "11.8 % within 2.0 min" in summary
    assert "0.50 km in 1.0 min at 10 m/s, 2 waypoints\n" in summary


def test_the_summary_says_that_a_route_outlasts_the_search():
    summary = run("evaluate timed.json p.json", {"routes": {"a": STRAIGHT["routes"]["a"] * 2}}).stdout
    assert "4 waypoints; only the first 2.0 min count" in summary


def test_another_speed_changes_the_score_as_well_as_the_mission():
    done = run("evaluate timed.json p.json --json --export m.plan --speed 2.5", STRAIGHT)
    assert "Warning: --speed replaces aircraft.speed" in done.output
    assert printed_json(done)["detection_probability"] == pytest.approx(SWEPT_SHARE - 202.4 / 4500, rel=0.01)
    assert json.loads(Path("m_a.plan").read_text())["mission"]["cruiseSpeed"] == 2.5
    assert "--speed" not in run("evaluate timed.json p.json --export m.plan --speed 10").output
    assert "--speed: must be from 0.5 to 50" in run("plan timed.json --export m.plan --speed 80").output


def test_the_export_of_a_plan_in_steps_says_how_it_really_goes():
    output = run("evaluate steps.json p.json --export m.csv", {"paths": {"a": [[x, 1] for x in range(6)]}}).output
    assert f"({500 / 10 + 10 / 1.3:.0f} s), where the steps add up to 0.8 min" in output
    assert "11.8 % by the end" in output
    assert "radius 0" not in output


@pytest.mark.parametrize(
    ("scenario", "plan", "words"),
    [
        ("timed", [], "routes: must map each UAV's name to its waypoints"),
        ("timed", {"routes": {"a": 3}}, "routes.a: found 3; give a list"),
        ("timed", {"routes": {"a": [[50, 150]]}}, "routes.a[0]: found [50, 150]; give a waypoint"),
        ("timed", {"routes": {"a": [{"x": "50", "y": 150}]}}, "routes.a[0]: found"),
        ("timed", {"routes": {"a": [{"x": 50, "y": math.nan}]}}, "routes.a[0]: is no place on Earth"),
        ("timed", {"routes": {"b": []}}, "routes: the scenario has no UAV called b"),
        ("timed", {"paths": {"a": [[0, 1], [6, 1]]}}, "paths.a[1]: is off the grid of 6 × 3 cells"),
        ("timed", {"paths": {"a": [[4, 1]]}}, "paths.a: must begin at the UAV's start"),
        ("steps", STRAIGHT, "routes: need a scenario in seconds"),
    ],
)
def test_a_bad_plan_exits_2_with_one_message(scenario, plan, words):
    done = run(f"evaluate {scenario}.json p.json", plan)
    (message,) = done.output.splitlines()
    assert done.exit_code == 2
    assert f"p.json: {words}" in message
