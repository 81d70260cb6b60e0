"""Studies of timed scenarios, of both objectives, and of a mix."""

import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from studying import write_study

from mts_aco_planner import Stop, solve
from mts_aco_planner.cli import main
from mts_aco_planner.model import Aircraft, Grid, Problem, Sensor, Terrain, Uav
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.model.uav import Camera
from mts_aco_planner.plots.report import write_report
from mts_aco_planner.study import worker
from mts_aco_planner.study.comparison import Comparison
from mts_aco_planner.study.csv_export import write_tables
from mts_aco_planner.study.definition import Run, SolverConfig, Study
from mts_aco_planner.study.store import Record
from mts_aco_planner.study.study_file import load_series

UAV = Uav("u", (0, 0))
FIELD = Problem(Grid(3, 3, 50.0), np.arange(1.0, 10).reshape(3, 3), [UAV], sensor=Sensor(0.8, 15), duration=60)


def write_timed(folder, name, **changes):
    (folder / "field.csv").write_text("1,2,3\n4,5,6\n7,8,9\n")
    scenario = {
        "grid": {"resolution": 50},
        "belief": {"file": "field.csv"},
        "duration": 60,
        "sensor": {"radius": 15},
        "uavs": [{"name": "u", "cell": [0, 0]}],
    }
    (folder / f"{name}.yaml").write_text(json.dumps(scenario | changes))
    return f"{name}.yaml"


def table(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_fingerprint_follows_all_that_a_timed_scenario_says():
    def fingerprint(changes):
        return Study("", "", {"field": replace(FIELD, **changes)}, {}, "", 1, 1.0, 0).fingerprint

    fast = Aircraft(speed=9)
    variants = [
        {},
        {"duration": 61},
        {"objective": "detection_probability"},
        {"aircraft": fast},
        {"aircraft": Aircraft(acceptance_radius=5)},
        {"uavs": [replace(UAV, aircraft=fast)]},
        {"uavs": [replace(UAV, aircraft=Aircraft())], "aircraft": fast},
        *({"uavs": [replace(UAV, position=(x, 10))]} for x in (10, 11)),
        *({"detectability": np.full((3, 3), share)} for share in (0.5, 0.6)),
        *({"motion": DriftMotion((east, 0), spread)} for east, spread in ((0.1, 0), (0.2, 0), (0.2, 0.1))),
        *({"aircraft": Aircraft(**{key: 59})} for key in ("altitude", "swap_time", "ceiling")),
        *({"aircraft": Aircraft(altitude=5, endurance=70, batteries=count)} for count in (1, 2)),
        {"sensor": Sensor(0.8, 15, Camera(60))},
        *({"terrain": Terrain.on_grid(FIELD.grid, np.eye(3) * metres)} for metres in (1, 2)),
        {"terrain": Terrain.on_grid(replace(FIELD.grid, origin=(1.0, 0.0)), np.eye(3))},
    ]
    assert len(set(map(fingerprint, variants))) == len(variants)
    assert fingerprint({"description": "Reworded."}) == fingerprint({})


@pytest.mark.parametrize("objective", ["expected_time", "detection_probability"])
def test_a_run_records_the_scenarios_objective(objective):
    problem = replace(FIELD, objective=objective)
    request = worker.RunRequest(Run("field", "hgm", 1), SolverConfig("hgm", "hgm", {}), seconds=30, seed=0)
    record = worker.perform(request, pickle.dumps(problem))
    result = solve(problem, "hgm", stop=Stop(30))
    costs = {"expected_time": result.expected_seconds, "detection_probability": 1 - result.detection_probability}
    assert record.expected_time == result.expected_seconds
    assert record.detection_probability == result.detection_probability
    assert record.curve[-1][1] == costs[objective]


def test_each_scenario_of_a_mix_is_judged_by_its_own_objective_and_unit(tmp_path):
    """`hgm` finds sooner, and `hlm` finds more."""
    scenarios = ["a", write_timed(tmp_path, "soon"), write_timed(tmp_path, "sure", objective="detection_probability")]
    series = load_series(write_study(tmp_path, scenarios=scenarios, solvers=["hgm", "hlm"], time=1))
    study = series.studies[""]
    records = {}
    for run in study.all_runs():
        time, chance = {"hgm": (30.0, 0.5), "hlm": (40.0, 0.75)}[run.solver]
        curve = [(0.1, 1 - chance if run.scenario == "sure" else time)]
        records[run] = Record(*run, 0, time, chance, 1.0, 1, 1, curve)
    comparison = Comparison(study, records)
    write_tables(comparison, tmp_path)
    page = write_report(series, {"": comparison}, tmp_path).read_text(encoding="utf-8")

    winners = {row["scenario"]: row["solver"] for row in table(tmp_path, "dominance") if row["verdict"] == "better"}
    assert winners == {"a": "hgm", "soon": "hgm", "sure": "hlm"}
    for name in ("runs", "curves", "summary"):
        assert [row["unit"] for row in table(tmp_path, name)[::2]] == ["steps", "seconds", "seconds"]
    point, summary = table(tmp_path, "curves")[-1], table(tmp_path, "summary")[-1]
    assert (point["expected_time"], point["detection_probability"]) == ("", "0.75")
    assert (summary["mean_expected_time"], summary["mean_detection_probability"]) == ("40.0", "0.75")
    graph = (tmp_path / "evolution.svg").read_text(encoding="utf-8")
    for scenario, label, best in (
        ("a", "ET (steps)", "30.000"),
        ("soon", "ET (s)", "30.0"),
        ("sure", "1 − Pd", "0.2500"),
    ):
        assert f"{scenario}: {label}" in page
        assert f'"best unbeaten">{best}<' in page
        assert label in graph


def test_the_command_runs_a_mix_and_then_finds_it_saved(tmp_path):
    path = write_study(tmp_path, scenarios=["worked_example", write_timed(tmp_path, "soon")], solvers=["hgm"], time=5)
    arguments = ["study", str(path), "--output", str(tmp_path), "--workers", "1"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    timed = table(tmp_path, "runs")[-1]
    result = solve(load_series(path).studies[""].scenarios["soon"], "hgm")
    assert float(timed["expected_time"]) == pytest.approx(result.expected_seconds)
    assert "2 of 2 runs are already saved" in CliRunner().invoke(main, arguments).output
