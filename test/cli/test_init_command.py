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


def test_a_file_is_replaced_only_by_force(tmp_path):
    path = tmp_path / "search.yaml"
    path.write_text("mine")
    assert (run("init", path).exit_code, path.read_text()) == (2, "mine")
    assert run("init", path, "--force").exit_code == 0
    assert load_scenario(path).names == ["uav1", "uav2"]
