import re
from dataclasses import replace
from pathlib import Path

import pytest
from studying import write_study

from mts_aco_planner import InputError
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.study.store import Record, open_store
from mts_aco_planner.study.study_file import load_series


def record_of(run):
    return Record(*run, 7, 2.5, 0.5, 0.01, 3, 90, [(0.001, 3.0), (0.002, 2.5)])


def fill(study, folder):
    with open_store(study, folder) as store:
        missing = store.missing()
        for run in missing:
            store.add(record_of(run))
        assert store.records == {run: record_of(run) for run in study.all_runs()}
    return len(missing)


@pytest.fixture
def study(tmp_path):
    return load_series(write_study(tmp_path, scenarios=["a"], runs=1)).studies[""]


def test_a_file_cut_at_any_byte_is_completed_with_nothing_lost_or_doubled(study, tmp_path):
    fill(study, tmp_path)
    path = tmp_path / "results.jsonl"
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        assert fill(study, tmp_path) == 2 - max(whole[:length].count(b"\n") - 1, 0)
        assert path.read_bytes() == whole


def test_a_second_writer_is_refused_until_the_first_is_done(study, tmp_path):
    with open_store(study, tmp_path), pytest.raises(InputError, match="another study is writing"):
        fill(study, tmp_path)
    assert fill(study, tmp_path) == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'"fingerprint":"', b'"fingerprint":"0', "of another study"),
        (b'"format":1', b'"format":2', "is newer"),
        (b'{"format"', b"my notes", "not the results of a study"),
        (b'"seed":7', b'"seed":', "line 2 is damaged"),
        (b'"expected_time":2.5', b'"expected_time":"low"', "line 2 is damaged"),
        (b'"aco-time"', b'"auto"', "line 3 is damaged"),
    ],
)
def test_foreign_or_damaged_results_are_refused_and_left_alone(study, tmp_path, old, new, words):
    fill(study, tmp_path)
    path = tmp_path / "results.jsonl"
    changed = path.read_bytes().replace(old, new) + b'{"torn'
    path.write_bytes(changed)
    with pytest.raises(InputError, match=words):
        fill(study, tmp_path)
    assert path.read_bytes() == changed


def test_another_fraction_of_a_drift_is_another_study_and_results_without_it_still_open(study, tmp_path):
    slow, fast = (
        replace(study, scenarios={"a": replace(study.scenarios["a"], motion=DriftMotion((east, 0), 0))})
        for east in (0.1, 0.2)
    )
    fill(slow, tmp_path)
    with pytest.raises(InputError, match="of another study"):
        fill(fast, tmp_path)
    path = tmp_path / "results.jsonl"
    path.write_text(re.sub(r',"drifts":{.*?}', "", path.read_text()))
    assert fill(slow, tmp_path) == 0


def test_another_release_reports_a_finished_study_and_adds_to_no_other(tmp_path, monkeypatch):
    """The file was written in format 1, and must open in every later release."""
    study = load_series(write_study(tmp_path, scenarios=["a", "c"], runs=1)).studies[""]
    stored = (Path(__file__).parents[1] / "released" / "format-1" / "results-of-a-and-c.jsonl").read_bytes()
    monkeypatch.setattr("mts_aco_planner.study.store.__version__", "99.0")
    (tmp_path / "results.jsonl").write_bytes(stored)
    assert fill(study, tmp_path) == 0
    (tmp_path / "results.jsonl").write_bytes(stored[:-10])
    with pytest.raises(InputError, match=r"release 0\.1\.0 began this study"):
        fill(study, tmp_path)
    assert (tmp_path / "results.jsonl").read_bytes() == stored[:-10]
