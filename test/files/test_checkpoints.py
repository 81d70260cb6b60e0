"""Checkpoints: what is written is read, and nothing else is."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.checkpoints import read_checkpoint, set_aside, write_checkpoint
from mts_aco_planner.model import Grid

FORMAT_1 = Path(__file__).parents[1] / "released" / "format-1" / "checkpoint.npz"


def check_is_the_fixture(saved):
    prior, progress = saved.prior, saved.progress
    assert (saved.scenario, prior.frame_id, prior.received) == ("bay", "map", True)
    assert prior.grid == Grid(3, 2, 10.0, (100.0, 200.0), 0.5)
    assert prior.weights.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert progress.belief == pytest.approx(np.array([[0, 0, 3], [4, 5, 6]]) / 18)
    assert (progress.started, progress.elapsed, progress.clock) == (1000.25, 60.0, 1060.25)
    assert (progress.unfound, progress.ruled_out) == (18 / 21, False)
    assert progress.found == ("kite", (115.0, 225.0, 0.0), 60.0)


def altered(folder, header=None, **arrays):
    with np.load(FORMAT_1) as archive:
        text = json.dumps(json.loads(str(archive["header"])) | (header or {}))
        np.savez(folder / "altered.npz", **{**archive, "header": text, **arrays})
    return folder / "altered.npz"


def test_format_1_opens_and_comes_back_from_a_file_of_any_name(tmp_path):
    check_is_the_fixture(saved := read_checkpoint(FORMAT_1))
    write_checkpoint(saved, tmp_path / "search")
    check_is_the_fixture(read_checkpoint(tmp_path / "search"))
    assert [path.name for path in tmp_path.iterdir()] == ["search"]


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(InputError, match=r"format 2, newer .* upgrade"):
        read_checkpoint(altered(tmp_path, {"format": 2, "grid": "another layout"}))


@pytest.mark.parametrize(
    "change",
    [
        {"header": {"elapsed": float("nan")}},
        {"header": {"format": "1"}},
        {"header": {"found": {"uav": "kite"}}},
        {"belief": np.zeros((2, 3))},
        {"belief": np.ones((3, 2))},
        {"prior": np.full((2, 3), np.inf)},
        {"prior": np.ones((2, 3), dtype=object)},
    ],
)
def test_impossible_or_pickled_contents_are_refused(tmp_path, change):
    with pytest.raises(InputError, match="is damaged"):
        read_checkpoint(altered(tmp_path, **change))


def test_a_cut_file_is_refused_and_no_wrong_byte_is_believed(tmp_path):
    whole, path = FORMAT_1.read_bytes(), tmp_path / "search.npz"
    for place in range(0, len(whole), 13):
        path.write_bytes(whole[:place])
        with pytest.raises(InputError, match="is damaged"):
            read_checkpoint(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            saved = read_checkpoint(path)
        except InputError:
            continue
        check_is_the_fixture(saved)


def test_a_prior_is_the_same_at_any_scale_but_not_in_another_place():
    prior = read_checkpoint(FORMAT_1).prior
    assert prior.same_as(replace(prior, weights=prior.weights / 7, frame_id="/map"))
    assert not prior.same_as(replace(prior, weights=prior.weights + 1))
    assert not prior.same_as(replace(prior, frame_id="odom"))
    assert not prior.same_as(replace(prior, grid=replace(prior.grid, origin=(100.0, 200.1))))


def test_files_that_are_set_aside_never_replace_each_other(tmp_path):
    for text in "ab":
        (tmp_path / "search.npz").write_text(text)
        set_aside(tmp_path / "search.npz")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"search.1.npz": "a", "search.2.npz": "b"}
