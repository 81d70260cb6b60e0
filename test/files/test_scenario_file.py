import json
import pickle
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario, shipped_scenarios
from mts_aco_planner.files.scenario import SCHEMA_FILE
from mts_aco_planner.model import Anchor, Grid, Uav, evaluate

MINIMAL = {"belief": "{file: map.csv}", "horizon": "3", "uavs": "[{name: uav1, cell: [0, 1]}]"}


@pytest.fixture
def write(tmp_path):
    """Write a scenario on a 3 × 2 map. Each keyword is a key's YAML; None leaves the key out."""
    (tmp_path / "map.csv").write_text("4,0,1\n0,3,2\n")

    def scenario(text="", **keys):
        lines = [f"{key}: {value}\n" for key, value in {**MINIMAL, **keys}.items() if value is not None]
        path = tmp_path / "search.yaml"
        path.write_text("".join(lines) + text, encoding="utf-8")
        return path

    return scenario


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert "\n" not in message
    return caught.value


def test_every_key_reaches_the_problem(write):
    problem = load_scenario(
        write(
            format=1,
            name="ridge",
            description="Last seen at the café.",
            grid="{resolution: 20, origin: [5, -7.5], anchor: {latitude: 47.39, longitude: 8.54}}",
            motion="{kernel: [[0, 0, 1], [0, 0, 0], [0, 0, 0]]}",
            sensor="{detection_probability: 0.8}",
            step_time=2.5,
        )
    )
    assert (problem.name, problem.description) == ("ridge", "Last seen at the café.")
    assert problem.grid == Grid(3, 2, 20.0, (5.0, -7.5), anchor=Anchor(47.39, 8.54))
    assert (problem.horizon, problem.step_seconds, problem.sensor.detection_probability) == (3, 2.5, 0.8)
    assert list(problem.uavs) == [Uav("uav1", (0, 1))]
    assert problem.transition(1)[problem.grid.index((0, 0)), problem.grid.index((1, 1))] == 1


def test_three_keys_are_enough(write):
    problem = load_scenario(write())
    assert (problem.name, problem.motion, problem.grid.resolution) == ("search", None, 1.0)


@pytest.mark.parametrize(("keys", "south"), [("", [0, 0.3, 0.2]), (", first_row: south", [0.4, 0, 0.1])])
@pytest.mark.parametrize("raster", ["map.csv", "map.npy"])
def test_the_first_row_is_north_unless_told(write, tmp_path, raster, keys, south):
    np.save(tmp_path / "map.npy", [[4, 0, 1], [0, 3, 2]])
    assert load_scenario(write(belief=f"{{file: {raster}{keys}}}")).belief[0] == pytest.approx(south)


def test_kernels_take_turns(write):
    problem = load_scenario(write(motion="{kernels: [[[0, 0, 0], [0, 0, 1], [0, 0, 0]], [[1]]]}"))
    assert [problem.transition(step)[0, 1] for step in (1, 2, 3)] == [1, 0, 1]


def test_json_reads_like_yaml(write, tmp_path):
    path = tmp_path / "search.JSON"
    path.write_text(json.dumps(yaml.safe_load(write().read_text()), indent="\t"), encoding="utf-16")
    assert np.array_equal(load_scenario(path).belief, load_scenario(write()).belief)


def test_values_mean_what_they_show(write):
    problem = load_scenario(
        write(
            name="no", description="2024-01-02", horizon="010", step_time="1e-1", uavs="[{name: 007, cell: [1.0, 0]}]"
        )
    )
    assert (problem.name, problem.description, problem.names) == ("no", "2024-01-02", ["007"])
    assert (problem.horizon, problem.step_time, problem.uavs[0].cell) == (10, 0.1, (1, 0))


def test_anchors_and_merges_work(write):
    problem = load_scenario(write(uavs="[&first {name: a, cell: [2, 1]}, {<<: *first, name: b}]"))
    assert list(problem.uavs) == [Uav("a", (2, 1)), Uav("b", (2, 1))]


def test_a_legacy_code_page_is_read_with_a_warning(write, caplog):
    path = write(name="crête")
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp1252"))
    assert load_scenario(path).name == "crête"
    assert "line 4 is not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"horizon": None, "horizn": 3}, "horizn", "did you mean 'horizon'?"),
        ({"grid": "{Resolution: 3}"}, "grid.Resolution", "did you mean 'resolution'?"),
        ({"resolution": 3}, "resolution", "did you mean 'grid.resolution'?"),
        ({"zzz": 3}, "zzz", "the keys here are format, name"),
        ({"uavs": "[{name: a, cel: [0, 0]}]"}, "uavs[0].cel", "did you mean 'cell'?"),
        ({"uavs": None}, "uavs", "missing"),
        ({"text": "horizon: 4\n"}, "horizon", "twice, on lines 2 and 4"),
        ({"format": 2, "wind": 3}, "format", "upgrade"),
        ({"horizon": "true"}, "horizon", "whole number"),
        ({"horizon": "2.5"}, "horizon", "whole number"),
        ({"horizon": "1:30"}, "horizon", "whole number"),
        ({"step_time": ".nan"}, "step_time", "found nan"),
        ({"step_time": "9" * 400}, "step_time", "seconds"),
        ({"step_time": "2,5"}, "step_time", "decimal comma"),
        ({"grid": "{origin: [0, .inf]}"}, "grid.origin[1]", "found inf"),
        ({"sensor": "{detection_probability: 80}"}, "sensor.detection_probability", "at most 1"),
        ({"belief": "map.csv"}, "belief", "{file: belief.csv}"),
        ({"belief": "{file: gone.csv}"}, "belief.file", "gone.csv: cannot be read"),
        ({"belief": "{file: map.xlsx}"}, "belief.file", "save it as one of .csv"),
        ({"motion": "{kernel: [[1]], kernels: [[[1]]]}"}, "motion", "exactly one"),
        ({"motion": "{kernel: [[0.5]]}"}, "motion.kernel", "sum to 1"),
        ({"motion": "{transitions: map.csv}"}, "motion.transitions", "map.csv: row 1 has 3 values"),
        ({"uavs": "[{name: a, cell: [0, 2]}]"}, "uavs[0].cell", "off the grid"),
        ({"horizon": 10**9, "belief": "{file: never-opened.csv}"}, "horizon", "limit"),
    ],
)
def test_a_fault_names_its_key_and_cure(write, keys, key, words):
    error = refusal(write(**keys))
    assert error.key == key
    assert f": {key}: " in str(error)
    assert words in str(error)


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("bomb.yaml", ALIAS_BOMB, "aliases expanded"),
        ("loop.yaml", "uavs: &loop [*loop]", "aliases expanded"),
        ("deep.yaml", "[" * 100_000, "brackets"),
        ("deep.json", "[" * 100_000, "nested"),
        ("big.yaml", "#" * 1_000_001, "limit of 1 MB"),
        ("twice.json", '{"horizon": 1, "horizon": 2}', "horizon: this key is given twice"),
        ("comma.json", '{\n"horizon": 1,}', "line 2"),
        ("tab.yaml", "grid:\n\tresolution: 1", "line 2"),
        ("tag.yaml", "horizon: !!python/name:os.getcwd ''", "not valid YAML"),
        ("list.yaml", "- 1", "give a mapping"),
        ("comments.yaml", "# nothing yet", "found nothing"),
        ("empty.yaml", "", "empty"),
        ("binary.yaml", "PK\3\4\0\0", "not a text file"),
    ],
    ids=lambda value: value[:14],
)
def test_a_broken_document_is_refused(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    assert words in str(refusal(tmp_path / name))


def test_a_refusal_can_cross_processes(write):
    error = refusal(write(horizon=0))
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_an_oversized_map_is_refused_before_its_numbers_are_read(write, tmp_path):
    (tmp_path / "map.csv").write_text(("0," * 2999 + "x\n") * 3000)
    assert "9,000,000 cells are past the limit" in str(refusal(write()))


@pytest.mark.parametrize("motion", ["{kernel: [[1]]}", "{transitions: never-opened.csv}"])
def test_too_much_memory_is_refused_before_the_numbers_are_read(write, tmp_path, motion):
    (tmp_path / "map.csv").write_text(("0," * 999 + "x\n") * 1000)
    assert "GB, past the limit" in str(refusal(write(horizon=20_000, motion=motion)))


def test_the_objective_and_the_moves_are_read():
    plain, eagle = load_scenario("a"), load_scenario("eagle_far")
    assert (plain.objective, plain.moves, plain.hover) == ("expected_time", 8, False)
    assert (eagle.objective, eagle.moves, eagle.hover) == ("detection_probability", 4, True)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [("objective", "pd", "detection_probability"), ("moves", "6", "8, or 4"), ("hover", "1", "true or false")],
)
def test_a_bad_objective_or_move_names_the_choices(write, key, value, words):
    with pytest.raises(InputError, match=f"{key}: found .*{words}"):
        load_scenario(write(**{key: value}))


def test_a_mistyped_name_suggests_a_shipped_one():
    with pytest.raises(InputError, match="did you mean 'valley'"):
        load_scenario("vally")


def test_a_folder_does_not_hide_a_shipped_scenario(tmp_path, monkeypatch):
    (tmp_path / "a").mkdir()
    monkeypatch.chdir(tmp_path)
    assert load_scenario("a").horizon == 10


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_loads_under_its_name(name):
    assert load_scenario(name).name == name


def test_the_worked_example_scores_as_in_the_paper():
    score = evaluate(load_scenario("worked_example"), {"uav1": [(0, 2), (1, 2), (1, 1), (2, 1), (2, 0)]})
    assert (score.expected_time, score.detection_probability) == pytest.approx((2, 0.7))


def test_the_schema_is_valid_and_describes_every_value():
    schema = json.loads(SCHEMA_FILE.read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    waiting = [schema, *schema["definitions"].values()]
    for part in waiting:
        assert "description" in part or "$ref" in part
        waiting += [*part.get("properties", {}).values(), *([part["items"]] if "items" in part else [])]


def test_the_example_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    for language in ("yaml", "csv"):
        (tmp_path / f"ridge.{language}").write_text(page.split(f"```{language}\n")[1].split("```")[0])
    assert load_scenario(tmp_path / "ridge.yaml").belief[0] * 22 == pytest.approx([0, 0, 1, 0])
