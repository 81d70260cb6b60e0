import errno

import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.output import check_writable, whole_file


def write_half(path, error):
    with whole_file(path) as draft:
        draft.write_text("ha")
        raise error


@pytest.mark.parametrize(
    ("error", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_alone(tmp_path, error, raised):
    path = tmp_path / "plan.png"
    path.write_text("old")
    with pytest.raises(raised):
        write_half(path, error)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "plan.png", tmp_path / "latest.png"
    target.touch(mode=0o600)
    link.symlink_to(target)
    with whole_file(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "plan.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "words"), [("missing/plan.png", "create its folder"), (".", "is a folder")])
def test_an_unwritable_place_is_refused(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        check_writable(tmp_path / name)
