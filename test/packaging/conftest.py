import importlib.util
import shutil
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]

# These need the messages. Where they are not built, test_colcon_build.py builds them and runs these in its workspace.
collect_ignore = [] if importlib.util.find_spec("mts_aco_msgs") else ["test_typed_topics.py"]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A copy of the checkout in a workspace's src/, so that a build leaves nothing in the real one."""
    copy = tmp_path_factory.mktemp("workspace") / "src" / "mts_aco_planner"
    products = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "dist", "install", "log")
    shutil.copytree(CHECKOUT, copy, ignore=products)
    return copy


@pytest.fixture(scope="session")
def files_under():
    def relative_paths(folder):
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    return relative_paths
