"""`mts-aco demo --px4` as a user runs it."""

import re
import subprocess
import sys


def test_three_px4_vehicles_fly_the_search_to_a_find(px4_build):
    command = [sys.executable, "-m", "mts_aco_planner", "demo", "--px4", str(px4_build)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)

    assert done.returncode == 0, done.stderr
    assert re.fullmatch(r"Target found by uav[123] in cell .*, after \d+ s of flight\.\n", done.stdout)
    assert "PX4 of" not in done.stderr  # This begins each of PX4's warnings.
