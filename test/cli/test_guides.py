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


@pytest.mark.parametrize(("name", "subfolder", "files"), [("walker", "walker", 9), ("raft", "", 3)])
def test_a_guide_prints_and_saves_what_it_says(tmp_path, monkeypatch, name, subfolder, files):
    folder = shutil.copytree(GUIDES, tmp_path / "guides") / subfolder
    monkeypatch.chdir(folder)
    guide = (GUIDES / f"{name}.md").read_text("utf-8")
    scenarios = [file.read_text("utf-8") for file in folder.glob("*.yaml")]
    assert all(any(block in scenario for scenario in scenarios) for block in blocks(guide, "yaml"))

    printed = []
    for line in "".join(blocks(guide, "sh")).splitlines():
        command, _, redirected = line.partition(" > ")
        program, *arguments = shlex.split(command)
        done = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert (program, done.exit_code) == ("mts-aco", 0), done.output
        assert "--export" in arguments or "Warning" not in done.output
        printed += done.output.splitlines()
        if redirected:  # Before click 8.2, the runner mixes standard error in.
            (folder / redirected).write_text(re.search(r"^\{.*", done.stdout, re.MULTILINE)[0])
    assert set("".join(blocks(guide, "text")).splitlines()) <= set(printed)

    promised = re.findall(r"`(\w+\.(?:plan|km[lz]|gpx|tif|geojson))`", guide)
    assert len(promised) == files
    pictures = re.findall(r"--plot (\S+)", guide)
    assert all((folder / file).stat().st_size > 1000 for file in promised + pictures)
