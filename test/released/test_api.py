"""Programs that are written against docs/api.md run, each in a process of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[1]


def run_python(*arguments, folder):
    """Run Python in `folder`, with the packages that are installed there, and return what it prints."""
    search_path = os.pathsep.join(filter(None, [str(folder), str(CHECKOUT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": search_path}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=600,  # The first use of a solver may have to compile.
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_examples_of_the_page_run_in_order(tmp_path):
    page = (CHECKOUT / "docs" / "api.md").read_text("utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert examples
    assert run_python("-c", "\n".join(examples), folder=tmp_path)


def test_a_program_for_the_first_release_runs(tmp_path):
    package = tmp_path / "api_plugin-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: api-plugin\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[mts_aco_planner.solvers]\nwander = api_plugin:wander\n")
    assert run_python(HERE / "api_program.py", folder=tmp_path) == "The program ran to its end.\n"
