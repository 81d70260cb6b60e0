"""A colcon workspace, on top of a sourced ROS 2 or of the ROS wheels."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np


def underlay_of_wheels(folder):
    """Lay out the wheels as a ROS installation that CMake can use.

    Their exports name two include folders of the machine that built them. The copy names this machine's.
    """
    prefix = Path(sys.prefix)
    shutil.copytree(prefix / "share", folder / "share")
    for name in ("include", "lib"):
        (folder / name).symlink_to(prefix / name)

    def local(match):
        return np.get_include() if "numpy" in match[0] else sysconfig.get_path("include")

    for export in (folder / "share").glob("*/cmake/*.cmake"):
        export.write_text(re.sub(r'/opt/python/[^;"]*include[^;"]*', local, export.read_text()))
    return folder


class Workspace:
    def __init__(self, root):
        self.root = root
        self.install = root / "install"
        self._environment = dict(os.environ)
        if "ROS_DISTRO" not in os.environ:
            underlay = str(underlay_of_wheels(root / "underlay"))
            self._environment |= {
                "AMENT_PREFIX_PATH": underlay,
                "CMAKE_PREFIX_PATH": underlay,
                "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
            }

    def build(self, *base_paths):
        self._run(sys.executable, "-m", "colcon", "build", "--base-paths", *base_paths)

    def run(self, *command):
        """Run a command with the workspace sourced, and return what it prints."""
        return self._run("bash", "-c", 'source install/local_setup.bash && exec "$@"', "bash", *command)

    def _run(self, *command):
        done = subprocess.run(
            command, cwd=self.root, env=self._environment, capture_output=True, text=True, timeout=600, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout
