import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import main

GUIDES = Path(__file__).parents[2] / "docs" / "guides"


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("name", ["walker", "raft"])
def test_a_guide_saves_the_files_that_it_names(tmp_path, monkeypatch, name):
    folder = shutil.copytree(GUIDES, tmp_path / "guides")
    monkeypatch.chdir(folder)
    guide = (folder / f"{name}.md").read_text("utf-8")
    assert blocks(guide, "yaml") == [(folder / f"{name}.yaml").read_text()]

    for line in "".join(blocks(guide, "sh")).splitlines():
        command, _, redirected = line.partition(" > ")
        program, *arguments = shlex.split(command)
        done = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert (program, done.exit_code) == ("mts-aco", 0), done.output
        assert "Warning" not in done.output
        if redirected:  # Before click 8.2, the runner mixes standard error in.
            (folder / redirected).write_text(re.search(r"^\{.*", done.stdout, re.MULTILINE)[0])

    promised = re.findall(r"`(\w+\.(?:plan|kml|gpx))`", guide)
    assert len(promised) == 3
    assert all((folder / file).stat().st_size > 1000 for file in [*promised, f"{name}.png"])
