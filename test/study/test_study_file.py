import itertools

import pytest
from click.testing import CliRunner
from studying import write_scenario, write_study

from mts_aco_planner.cli import main, study
from mts_aco_planner.files.shipped import STUDIES
from mts_aco_planner.study.study_file import load_series


def load(folder, **changes):
    return load_series(write_study(folder, **changes)).studies[""]


def test_the_papers_studies_are_shipped():
    node, by_time, variants, heuristics, optimisers = studies = load_series("paper").studies.values()
    assert all(list(one.scenarios) == list("abcdef") and one.runs == 50 for one in studies)
    table_2 = list(itertools.product((0.5, 0.1, 0.02), (1, 2), (1, 2, 3)))
    for one, solver in ((node, "aco-node-h"), (by_time, "aco-time-h")):
        assert {config.solver for config in one.solvers.values()} == {solver}
        settings = [config.parameters for config in one.solvers.values()]
        assert [(each["rho"], each["alpha"], each["beta"]) for each in settings] == table_2
    assert list(variants.solvers) == ["NODE+H", "NODE", "TIME+H", "TIME", "H"]
    assert {config.solver for config in optimisers.solvers.values()} == {"aco-node-h", "ceo", "boa", "ga", "auto"}
    assert len(heuristics.all_runs()) == 6 * 50 + 6 + 6 + 2
    assert heuristics.skips() == ["HS needs a static target, so it skips b, c, d, e."]
    assert [one.runs for one in load_series("quick").studies.values()] == [5] * 5
    assert all(name in study.help for name in STUDIES.names())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rnus": 3}, "rnus: unknown key; did you mean 'runs'?"),
        ({"runs": 0}, "runs: found 0"),
        ({"time": "1 km"}, "km"),
        ({"format": 2}, "format: 2 is newer"),
        ({"scenarios": ["a", "valey"]}, "did you mean 'valley'?"),
        ({"scenarios": ["a", "a"]}, "scenarios[1]: two scenarios are called 'a'"),
        ({"solvers": []}, "solvers: found []"),
        ({"solvers": ["auto", "auto"]}, "solvers[1]: two entries are called 'auto'"),
        ({"solvers": ["aco-nod-h"]}, "did you mean aco-node-h?"),
        ({"solvers": [{"solver": "aco-h", "rho": 0.1}]}, "solvers[0].rho: unknown key"),
        ({"solvers": [{"solver": "aco-h", "parameters": {"rho": 7}}]}, "solvers[0]: rho: must be from"),
        ({"solvers": [{"solver": "aco-h", "parameters": {"seed": 7}}]}, "seed: is no parameter of aco-h"),
        ({"base": "aco-tim"}, "did you mean 'aco-time'?"),
        ({"solvers": ["hs", "hgm"]}, "base: hs needs a static target"),
    ],
    ids=str,
)
def test_a_bad_file_gets_one_message_before_anything_is_made(tmp_path, changes, words):
    path = write_study(tmp_path, **changes)
    done = CliRunner().invoke(main, ["study", str(path), "--output", str(tmp_path / "out")])
    assert done.exit_code == 2
    assert done.output.startswith(f"Error: {path}: ")
    assert words in done.output
    assert done.output.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("listed", "words"), [("all.yaml", "lists studies itself"), ("variants, variants", "share")])
def test_a_series_cannot_nest_or_repeat(tmp_path, listed, words):
    (tmp_path / "all.yaml").write_text(f"studies: [{listed}]")
    with pytest.raises(ValueError, match=words):
        load_series(tmp_path / "all.yaml")


def test_the_fingerprint_follows_all_that_changes_a_run(tmp_path):
    def fingerprint(scenario=(), **changes):
        return load(tmp_path, scenarios=[write_scenario(tmp_path, **dict(scenario))], **changes).fingerprint

    def drifting(east):
        return {"motion": {"kernel": [[0, 0, 0], [0, 1 - east, east], [0, 0, 0]]}}

    assert fingerprint() == fingerprint(name="Other", base="aco-time", solvers=["aco-time", "aco-node-h"])
    assert fingerprint(drifting(0.5)) == fingerprint({**drifting(0.5), "description": "Reworded."})
    scenarios = {}, {"belief": "1,2,3\n4,5,6\n7,8,8\n"}, {"horizon": 4}, {"hover": True}, drifting(0.5), drifting(0.25)
    tuned = [{"name": "aco-node-h", "solver": "aco-node-h", "parameters": {"rho": 0.1}}, "aco-time"]
    changed = [fingerprint(runs=4), fingerprint(time=0.02), fingerprint(seed=1), fingerprint(solvers=tuned)]
    changed += map(fingerprint, scenarios)
    assert len(set(changed)) == len(changed)


def test_each_run_has_a_seed_of_its_own_whatever_else_the_study_holds(tmp_path):
    whole, part = load(tmp_path), load(tmp_path, scenarios=["b"], solvers=["aco-time"], runs=2)
    assert len(set(map(whole.seed_of, whole.all_runs()))) == 12
    assert all(whole.seed_of(run) == part.seed_of(run) for run in part.all_runs())
    assert load(tmp_path, seed=1).seed_of(part.all_runs()[0]) != part.seed_of(part.all_runs()[0])
