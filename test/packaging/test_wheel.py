import importlib.metadata
import os
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement

pytestmark = pytest.mark.xdist_group("wheel")

LINUX = {"sys_platform": "linux", "platform_machine": "x86_64", "python_version": "3.12"}


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps", "--no-index"], check=True)


@pytest.fixture(scope="module")
def prefix(sources, tmp_path_factory):
    """Where a wheel built from the checkout is installed."""
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", sources, "--no-build-isolation", "--wheel-dir", folder)
    pip("install", *folder.glob("*.whl"), "--ignore-installed", "--no-compile", "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def site_packages(prefix):
    return next(prefix.rglob("*.dist-info")).parent


def ros_wheels(site_packages, platform):
    metadata = importlib.metadata.Distribution.at(next(site_packages.glob("*.dist-info")))
    return {
        requirement.name
        for requirement in map(Requirement, metadata.requires)
        for extra in metadata.metadata.get_all("Provides-Extra")
        if requirement.name.startswith("ros-") and requirement.marker.evaluate({**platform, "extra": extra})
    }


def test_the_wheel_holds_every_module_and_scenario(sources, site_packages, files_under):
    assert files_under(site_packages / "mts_aco_planner") == files_under(sources / "mts_aco_planner")


def test_the_command_is_installed_in_bin(prefix, site_packages):
    command = next(prefix.rglob("bin/mts-aco"))
    search_path = os.pathsep.join([str(site_packages), *sys.path])
    usage = subprocess.check_output([command, "--help"], cwd=prefix, env={**os.environ, "PYTHONPATH": search_path})
    assert b"demo" in usage


@pytest.mark.parametrize(
    "other",
    [
        {"sys_platform": "darwin"},
        {"sys_platform": "win32"},
        {"platform_machine": "aarch64"},
        {"python_version": "3.14"},
    ],
    ids=str,
)
def test_ros_wheels_are_asked_for_only_where_they_exist(site_packages, other):
    assert "ros-jazzy-rclpy" in ros_wheels(site_packages, LINUX)
    assert not ros_wheels(site_packages, LINUX | other)


def test_the_messages_have_the_version_of_the_package(sources, site_packages):
    version = importlib.metadata.Distribution.at(next(site_packages.glob("*.dist-info"))).version
    assert f"<version>{version}</version>" in Path(sources, "msg", "package.xml").read_text()
