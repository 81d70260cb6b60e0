import json

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main


@pytest.fixture(autouse=True)
def _scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = {"resolution": 20, "anchor": {"latitude": 47.39, "longitude": 8.54}}
    scenario = {"grid": grid, "belief": {"file": "map.csv"}, "horizon": 2, "uavs": [{"name": "a", "cell": [0, 0]}]}
    (tmp_path / "map.csv").write_text("1,0\n0,1\n")
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    (tmp_path / "p.json").write_text(json.dumps({"paths": {"a": [[0, 0], [1, 0], [0, 1]]}}))


def test_a_saved_plan_is_exported(tmp_path):
    done = CliRunner().invoke(main, "evaluate s.json p.json --export m.plan --export m.gpx --altitude 130 --speed 4")
    assert done.exit_code == 0
    for words in (
        "48 m: [0, 0]",
        "68 m with the way home; 15 s of search; 182 s",
        "Saved m.gpx",
        "Warning: a would fly above",
    ):
        assert words in done.output
    assert json.loads((tmp_path / "m_a.plan").read_text())["mission"]["hoverSpeed"] == 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--export m.doc", "end it in one of"),
        ("--export m.plan --altitude 0", "--altitude: must be above 0"),
        ("--export m.plan --altitude-step -5", "--altitude-step: "),
        ("--export m.plan --speed nan", "--speed: "),
        ("--export map.csv", "the scenario reads this file"),
        ("--speed 5", "add --export"),
    ],
)
def test_a_bad_export_is_refused_before_planning(options, words):
    done = CliRunner().invoke(main, f"plan s.json --time 600 {options}")
    assert done.exit_code == 2
    assert words in done.output
