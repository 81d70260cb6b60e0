import importlib.util
import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))  # for `import harness`, whatever pytest's import mode


class ModuleWithoutRos(pytest.Module):
    def collect(self):
        reason = "ROS 2 is missing: source it, or install the `ros` extra"
        if os.environ.get("CI") == "true":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


def pytest_pycollect_makemodule(module_path, parent):
    if importlib.util.find_spec("rclpy") is None:
        return ModuleWithoutRos.from_parent(parent, path=module_path)
    return None


def pytest_collection_modifyitems(config, items):
    """A stalled machine can make a wait time out, so such a test gets a second try. No other failure does."""
    if config.pluginmanager.hasplugin("rerunfailures"):
        rerun = pytest.mark.flaky(reruns=1, only_rerun=["^WaitTimeoutError:"], rerun_except=["^NodeDiedError:"])
        for item in items:
            if Path(__file__).parent in item.path.parents:
                item.add_marker(rerun)


@pytest.fixture
def graph(tmp_path):
    """A ROS graph of this test's own, on loopback."""
    from harness import Graph

    with Graph(tmp_path) as own:
        yield own
