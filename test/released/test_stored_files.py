"""The files in format-1/ are those of release 0.1.0. Never change them, because every later release must open them.

test/files/test_checkpoints.py opens checkpoint.npz, and test/study/test_store.py opens results-of-a-and-c.jsonl.
"""

import json
import shutil
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mts_aco_planner import Grid, Sensor, Uav, load_scenario
from mts_aco_planner.cli import main
from mts_aco_planner.files.fleet_file import load_fleet
from mts_aco_planner.files.logbooks import load_logbook
from mts_aco_planner.files.plan_json import read_paths
from mts_aco_planner.model import Anchor
from mts_aco_planner.study.definition import Study
from mts_aco_planner.study.store import open_store
from mts_aco_planner.study.study_file import load_series

FORMAT_1 = Path(__file__).with_name("format-1")
ANCHOR = Anchor(47.39, 8.54)


@pytest.fixture
def bay():
    return load_scenario(FORMAT_1 / "scenario.yaml")


def moves_from(problem, cell, step):
    """The probability of each cell that the target can move to in this step."""
    row = problem.transition(step)[problem.grid.index(cell)].toarray().ravel()
    return {problem.grid.cell(index): row[index] for index in np.flatnonzero(row)}


def test_a_scenario_with_a_raster(bay):
    assert (bay.name, bay.description) == ("bay", "A swimmer last seen off the pier.")
    assert bay.grid == Grid(5, 3, 20.0, (100.0, 200.0), anchor=ANCHOR)
    assert bay.belief * 32 == pytest.approx(np.array([[0, 1, 2, 1, 0], [1, 2, 4, 2, 1], [0, 4, 8, 4, 2]]))
    assert moves_from(bay, (1, 1), step=1) == {(1, 1): 0.75, (2, 1): 0.25}
    assert moves_from(bay, (1, 1), step=2) == {(1, 1): 0.5, (1, 2): 0.5}
    assert bay.sensor == Sensor(0.75, 5.0)
    assert (bay.horizon, bay.step_time, bay.objective) == (4, 6.0, "expected_time")
    assert (bay.moves, bay.hover, bay.separation) == (4, True, 15.0)
    assert np.argwhere(bay.no_fly).tolist() == [[1, 2]]
    assert list(bay.uavs) == [Uav("kite", (0, 0), None, 90.0, True), Uav("hawk", (4, 2), Sensor(0.75, 20.0))]


def test_a_scenario_with_shapes_and_drift():
    problem = load_scenario(FORMAT_1 / "scenario-of-shapes.json")
    assert problem.grid == Grid(17, 13, 50.0, (-125.0, -125.0), anchor=ANCHOR)
    assert problem.belief == pytest.approx(np.loadtxt(FORMAT_1 / "belief-of-shapes.csv", delimiter=","), abs=1e-6)
    assert (problem.name, problem.horizon, problem.objective) == ("scenario-of-shapes", 5, "detection_probability")
    assert list(problem.uavs) == [Uav("kite", (4, 2))]
    assert problem.no_fly.sum() == 126
    assert not problem.belief[problem.no_fly].any()

    # A step takes 10 s, so the target drifts one cell to the east in ten steps.
    shifts = []
    for step in range(1, 11):
        moves = moves_from(problem, (8, 6), step)
        shifts.append(np.average(list(moves), axis=0, weights=list(moves.values())) - (8, 6))
    assert np.sum(shifts, axis=0) == pytest.approx([1, 0])
    variance = (100 / 50) ** 2 * 10 / 3600  # of one step along one axis, in cells squared
    assert moves_from(problem, (8, 6), step=1)[8, 6] == pytest.approx((1 - variance) ** 2)


def test_a_fleet(bay):
    fleet = load_fleet(FORMAT_1 / "fleet.yaml", bay)
    assert (fleet.anchor, fleet.ground_altitude, fleet.radius) == (ANCHOR, 408, 750)
    assert (fleet.min_altitude, fleet.altitude, fleet.max_altitude) == (15, 40, 90)
    assert [astuple(vehicle) for vehicle in fleet.vehicles] == [
        ("kite", "udpin://127.0.0.1:14540", 1, 0),
        ("hawk", "serial:///dev/ttyUSB0:57600", 2, 5),
    ]


def test_a_plan_has_its_paths_and_the_score_that_it_states(bay):
    plan = FORMAT_1 / "plan.json"
    stored = json.loads(plan.read_text())
    assert read_paths(plan, bay) == {name: list(map(tuple, path)) for name, path in stored["paths"].items()}

    done = CliRunner().invoke(main, ["evaluate", str(FORMAT_1 / "scenario.yaml"), str(plan), "--json"])
    assert done.exit_code == 0, done.output
    score = json.loads(done.stdout)
    for key in ("expected_time", "detection_probability"):
        assert score[key] == pytest.approx(stored[key])


def test_a_study():
    (study,) = load_series(FORMAT_1 / "study.yaml").studies.values()
    assert (study.name, study.description) == ("evaporation", "Slow evaporation against a greedy rule.")
    assert list(study.scenarios) == ["bay", "worked_example"]
    assert {name: (config.solver, config.parameters) for name, config in study.solvers.items()} == {
        "hgm": ("hgm", {}),
        "slow": ("aco-node-h", {"rho": 0.1, "ants": 4}),
    }
    assert (study.base, study.runs, study.seconds, study.seed) == ("slow", 2, 0.05, 11)


def test_a_series_of_studies():
    series = load_series(FORMAT_1 / "series.yaml")
    assert (series.name, series.description) == ("season", "Every study of the season.")
    assert {folder: (study.name, study.runs) for folder, study in series.studies.items()} == {
        "study": ("evaporation", 3)
    }


def test_the_results_of_a_study_still_belong_to_it(tmp_path):
    (study,) = load_series(FORMAT_1 / "study.yaml").studies.values()
    shutil.copy(FORMAT_1 / "results.jsonl", tmp_path)
    _, *stored = map(json.loads, (FORMAT_1 / "results.jsonl").read_text().splitlines())
    with open_store(study, tmp_path) as store:
        assert store.missing() == []
        assert [json.loads(json.dumps(record._asdict())) for record in store.records.values()] == stored
        assert [study.seed_of(run) for run in store.records] == [line["seed"] for line in stored]


def test_a_study_of_polygons_keeps_its_fingerprint():
    scenarios = {"s": load_scenario(FORMAT_1 / "scenario-of-polygons.yaml")}
    released = "680d65f63fb50fd723692a0fed8981f8e56ffe29a4832dc63d4fa1d4372c2417"
    assert Study("", "", scenarios, {}, "", 1, 1.0, 0).fingerprint == released


def test_a_logbook():
    assert asdict(load_logbook(FORMAT_1 / "logbook.json")) == {
        "started": 1000.25,
        "odometers": {
            "kite": {"start": (110, 210), "last": (130.5, 231), "metres": 41.5},
            "hawk": {"start": (190, 250), "last": (-12, 250), "metres": 202},
        },
    }
