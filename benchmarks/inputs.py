"""How many of the 22 kinds of input that search teams bring are read rightly, or refused by name.

    python benchmarks/inputs.py [FOLDER]

FOLDER has one folder for each kind. The default is the copy among the tests. The command in each EXPECT.txt is run as
a process of its own, and its exit status, its words and its exported route are checked.
"""

import argparse
import logging
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from common import table

TESTS = Path(__file__).resolve().parents[1] / "test"
sys.path.insert(0, str(TESTS / "support"))

from team_inputs import CHECKS, Outcome  # noqa: E402


def run(folder: Path, scratch: Path, solver: str | None) -> Outcome:
    command = (folder / "EXPECT.txt").read_text(encoding="utf-8").splitlines()[0].partition("mts-aco ")[2]
    export = scratch / f"{folder.name}.csv" if "out.csv" in command else None
    arguments = [str(export) if word == "out.csv" else word for word in shlex.split(command)]
    arguments += ["--solver", solver] if solver else []
    done = subprocess.run(
        [sys.executable, "-m", "mts_aco_planner", *arguments], cwd=folder, capture_output=True, text=True, check=False
    )
    return Outcome(folder, done.returncode, done.stdout + done.stderr, export)


def verdict(outcome: Outcome) -> str:
    try:
        CHECKS[outcome.folder.name](outcome)
    except AssertionError:
        return f"WRONG: {' '.join(outcome.said.split())[:200]}"
    return "right"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=TESTS / "files" / "inputs")
    parser.add_argument("--solver", help="another solver than that of each EXPECT.txt")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # The checks load each scenario again, and the command has given its warnings.
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = [run(options.folder / name, Path(scratch), options.solver) for name in CHECKS]
        rows = [(outcome.folder.name, outcome.status, verdict(outcome)) for outcome in outcomes]
    table("Inputs that search teams bring", ["Input", "Exit status", "Result"], rows)
    right = sum(result == "right" for *_, result in rows)
    print(f"\n{right} of {len(rows)} are right")
    return 0 if right == len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
