"""scripts/environment.sh, with real virtual environments and a pip that only notes what it is asked for."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]

PYTHON_WITHOUT_PIP = f"""#!/bin/sh
if [ "$2" = venv ]; then set -- "$@" --without-pip; fi
exec "{sys.executable}" "$@"
"""
NOTING_PIP = """
import os, sys
with open("requests", "a") as notes:
    print(sys.argv[-1], file=notes)
if os.environ.get("UNAVAILABLE", "nothing") in sys.argv[-1]:
    sys.exit("No matching distribution")
"""


class Machine:
    def __init__(self, folder):
        self.clone, self._tools = folder / "my clone", folder
        shutil.copytree(CHECKOUT / "scripts", self.clone / "scripts")
        for name in ("setup.py", "package.xml"):
            shutil.copy(CHECKOUT / name, self.clone)
        (folder / "pip.py").write_text(NOTING_PIP)
        (folder / "rclpy.py").touch()
        (folder / "python").write_text(PYTHON_WITHOUT_PIP)
        (folder / "python").chmod(0o755)

    def set_up(self, extras, **variables):
        """What pip is asked to install."""
        requests = self.clone / "requests"
        requests.write_text("")
        tools = {"PATH": os.environ["PATH"], "PYTHON": self._tools / "python", "PYTHONPATH": self._tools}
        script = f"set -euo pipefail; source scripts/environment.sh; use_environment {extras}"
        subprocess.run(["bash", "-c", script], cwd=self.clone, env=tools | variables, check=True)
        return requests.read_text().split()


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_each_extra_is_installed_once(machine):
    assert machine.set_up("ros") == [".[ros]"]
    assert machine.set_up("ros colcon test") == [".[colcon,test]"]
    assert machine.set_up("ros") == []
    assert machine.set_up("ros colcon test") == []


def test_a_change_of_dependencies_installs_again(machine):
    machine.set_up("ros")
    with (machine.clone / "setup.py").open("a") as recipe:
        recipe.write("# changed\n")
    assert machine.set_up("ros") == [".[ros]"]


def test_a_sourced_ros_gets_no_wheels_and_loses_the_old_ones(machine):
    machine.set_up("ros")
    old_wheel = machine.clone / ".venv" / "lib" / "old_wheel"
    old_wheel.touch()

    assert machine.set_up("ros colcon test", ROS_DISTRO="jazzy") == [".[test]"]
    assert not old_wheel.exists()
    assert "include-system-site-packages = true" in (machine.clone / ".venv" / "pyvenv.cfg").read_text()
    assert machine.set_up("ros colcon test", ROS_DISTRO="jazzy") == []


def test_the_install_goes_on_without_wheels_and_tries_them_next_time(machine, capfd):
    assert machine.set_up("ros", UNAVAILABLE="ros") == [".[ros]", "."]
    assert "Going on without them" in capfd.readouterr().err
    assert machine.set_up("ros") == [".[ros]"]


def test_a_failed_install_says_why_and_is_tried_again(machine, capfd):
    with pytest.raises(subprocess.CalledProcessError):
        machine.set_up("test", UNAVAILABLE="test")
    assert "No matching distribution" in capfd.readouterr().err
    assert machine.set_up("test") == [".[test]"]
