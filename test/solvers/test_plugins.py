import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from mts_aco_planner import InputError, Stop, evaluate, load_scenario, solve
from mts_aco_planner.solvers import solver_names

PAGE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text()

FAULTY = """
def stands(task):
    task.offer({uav.name: [uav.cell] * (task.problem.horizon + 1) for uav in task.problem.uavs})
def halves(task):
    task.offer({uav.name: [(0.5, 1)] for uav in task.problem.uavs})
def idles(task):
    pass
def demands(task, secret):
    pass
"""


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def install(folder, name, entry_points):
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(entry_points)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The example of the docs, installed beside a package of faulty plug-ins."""
    group, point = re.search(r'entry-points\."(.*)"]\n(.*)', block("toml")).groups()
    (tmp_path / "my_solver.py").write_text(block("python"))
    install(tmp_path, "my_solver", f"[{group}]\n" + point.replace('"', ""))
    (tmp_path / "faulty.py").write_text(FAULTY)
    (tmp_path / "crashes.py").write_text("raise SystemExit('no licence')")
    points = [f"{name} = faulty:{name}" for name in ("stands", "halves", "idles", "demands", "absent")]
    install(tmp_path, "faulty", "\n".join([f"[{group}]", *points, "crashes = crashes:run", "hgm = crashes:run"]))
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for module in ("my_solver", "faulty"):
        sys.modules.pop(module, None)


def test_the_example_plans_repeatably_and_takes_its_parameter(site):
    problem, seen = load_scenario("c"), []
    result = solve(problem, "regrow", stop=Stop(iterations=60), on_improvement=seen.append)
    assert result.iterations == result.evaluations == 60
    assert result.expected_time == pytest.approx(evaluate(problem, result.paths).expected_time)
    assert result.expected_time < seen[0].expected_time
    assert solve(problem, "regrow", stop=Stop(iterations=60)).paths == result.paths
    assert solve(problem, "regrow", stop=Stop(iterations=60), keep=0).paths != result.paths
    with pytest.raises(InputError, match="did you mean keep"):
        solve(problem, "regrow", kep=0)


def test_the_example_plans_a_timed_scenario_with_a_mixed_fleet(site):
    problem = load_scenario("forest")
    result = solve(problem, "regrow", stop=Stop(iterations=5))
    assert result.iterations == result.evaluations == 5
    assert result.expected_seconds == pytest.approx(evaluate(problem, result.routes).expected_seconds, 1e-3)
    with pytest.raises(InputError, match=r"plug-in idles.*without offering"):
        solve(problem, "idles")


def test_plug_ins_are_listed_without_being_imported(site):
    assert {"regrow", "crashes"} < set(solver_names())
    assert solver_names().count("hgm") == 1
    assert "my_solver" not in sys.modules


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("crashes", "no licence"),
        ("absent", "AttributeError"),
        ("demands", "secret"),
        ("stands", "step 1.*no legal move"),
        ("halves", "whole numbers"),
        ("idles", "without offering"),
    ],
)
def test_a_faulty_plug_in_is_named_and_harms_no_other_solver(site, name, cause):
    problem = load_scenario("a")
    with pytest.raises(InputError, match=f"plug-in {name}.*{cause}"):
        solve(problem, name)
    assert solve(problem, "hgm").solver == "hgm"


def test_unreadable_entry_points_leave_our_own_solvers(site):
    install(site, "garbled", "[mts_aco_planner.solvers]\nno equals sign\n")
    with pytest.warns(UserWarning, match="entry_points.txt"):
        assert "auto" in solver_names()


def run_with(site, *arguments):
    path = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = {**os.environ, "PYTHONPATH": path}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True)


def test_the_command_line_runs_a_plug_in(site):
    run = run_with(site, "-m", "mts_aco_planner", "plan", "a", "--solver", "regrow", "--iterations", "9", "--json")
    plan = json.loads(run.stdout)
    assert (plan["solver"], plan["evaluations"]) == ("regrow", 9)


def test_the_closed_loop_runs_a_plug_in(site):
    arguments = "simulate", "a", "--solver", "regrow", "--iterations", "9", "--runs", "1", "--json"
    assert json.loads(run_with(site, "-m", "mts_aco_planner", *arguments).stdout)["solver"] == "regrow"
