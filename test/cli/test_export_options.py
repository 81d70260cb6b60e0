import json
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main
from mts_aco_planner.files.scenario import read_scenario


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
        ("--photos", "add --export"),
        ("--export m.plan --photo-distance 0", "--photo-distance: "),
        ("--export m.plan --altitude 90 --ceiling 80", "above its ceiling of 80 m"),
        ("--export m.plan --dji-model m30t", "add --export FILE.kmz"),
    ],
)
def test_a_bad_export_is_refused_before_planning(options, words):
    done = CliRunner().invoke(main, f"plan s.json --time 600 {options}")
    assert done.exit_code == 2
    assert words in done.output


def test_an_export_says_once_that_the_ground_is_flat():
    done = CliRunner().invoke(main, "evaluate s.json p.json --export m.plan --export m.kml --export m.kmz")
    assert done.output.count("flat") == 1


def timed_scenario(folder, **keys):
    """A slope that rises 10 m in each cell towards the east."""
    (folder / "ground.csv").write_text("\n".join([",".join(str(500 + 10 * x) for x in range(20))] * 20))
    (folder / "even.csv").write_text("\n".join([",".join("1" * 20)] * 20))
    scenario = {
        "grid": {"resolution": 30, "anchor": {"latitude": 47.39, "longitude": 8.54}},
        "belief": {"file": "even.csv"},
        "terrain": {"file": "ground.csv"},
        "duration": 900,
        "aircraft": {"speed": 10, "altitude": 50, "endurance": 300, "batteries": 2},
        "sensor": {"field_of_view": 60},
        "uavs": [{"name": "a", "cell": [2, 2]}, {"name": "b", "cell": [9, 9]}],
    }
    (folder / "t.json").write_text(json.dumps(scenario | keys))


def test_sorties_are_planned_for_the_heights_that_the_options_give(tmp_path):
    timed_scenario(tmp_path)
    options = "--altitude 200ft --altitude-step 65 --ceiling 150 --photos --export m.plan --export m.kmz"
    done = CliRunner().invoke(main, f"plan t.json --solver lawnmower --iterations 1 {options}")
    assert done.exit_code == 0, done.output
    for words in ("at 60.96 m above the ground", "at 126 m above", "every 35.2 m", "Return height of b", "m_b_2.kmz"):
        assert words in done.output
    assert "past its endurance" not in done.output
    assert "flat" not in done.output


@pytest.mark.parametrize("suffix", ["gpx", "kml", "geojson", "csv"])
def test_an_export_is_read_back_as_what_has_been_searched(tmp_path, suffix):
    timed_scenario(tmp_path)
    command = f"plan t.json --solver lawnmower --iterations 1 --json --export m.{suffix}"
    promised = json.loads(CliRunner().invoke(main, command).stdout)["detection_probability"]
    timed_scenario(tmp_path, searched={"file": f"m.{suffix}", "radius": 28.87, "detection_probability": 1})
    assert read_scenario(tmp_path / "t.json").searched.found == pytest.approx(promised, abs=0.02)
    assert "the scenario reads this file" in CliRunner().invoke(main, command).output


def test_the_file_of_one_mission_never_replaces_an_input(tmp_path):
    assert CliRunner().invoke(main, "evaluate s.json p.json --export m.kml").exit_code == 0
    with ZipFile(tmp_path / "m_a_2.kmz", "w") as archive:
        archive.write(tmp_path / "m.kml", "doc.kml")
    timed_scenario(tmp_path, searched={"file": "m_a_2.kmz", "radius": 20})
    done = CliRunner().invoke(main, "plan t.json --time 600 --export m.kmz")
    assert "m_a_2.kmz: the scenario reads this file" in done.output
