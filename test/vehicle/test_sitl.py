"""What the launcher of PX4 does without PX4. test/px4 starts the real one."""

import subprocess
import sys

import pytest
from vehicle_flights import HOME

from mts_aco_planner.errors import InputError
from mts_aco_planner.vehicle.sitl import Sitl, find_build


@pytest.fixture
def build(tmp_path):
    folder = tmp_path / "my px4" / "build" / "px4_sitl_default"
    for name in ("bin/px4", "bin/px4-simulator_sih", "etc/init.d-posix/rcS"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("#!/bin/sh\necho no such airframe\nexit 1\n")
        (folder / name).chmod(0o755)
    return folder.resolve()


def test_the_source_folder_the_build_folder_and_the_program_all_name_the_build(build):
    assert {find_build(path) for path in (build.parents[1], build, build / "bin" / "px4")} == {build}


def test_anything_else_is_refused_with_the_cure(build):
    for path in (build / "missing", build / "etc", build / "etc/init.d-posix/rcS"):
        with pytest.raises(InputError, match="make px4_sitl"):
            find_build(path)
    (build / "bin/px4-simulator_sih").unlink()
    with pytest.raises(InputError, match="lacks the SIH simulator"):
        find_build(build)


def test_a_px4_that_ends_at_its_start_is_quoted(build):
    with pytest.raises(InputError, match="no such airframe"), Sitl(build, HOME):
        pass


def test_a_child_ends_when_its_parent_is_killed():
    parent = """
import os, subprocess
from mts_aco_planner.vehicle.sitl_host import die_with_parent
subprocess.Popen(["sleep", "600"], preexec_fn=die_with_parent())
os.kill(os.getpid(), 9)
"""
    # This returns only when the child has closed the pipes, which it has inherited.
    ended = subprocess.run([sys.executable, "-c", parent], check=False, capture_output=True, timeout=60)
    assert ended.returncode == -9
