import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent / "ros"))  # every test that starts nodes does `import harness`


@pytest.fixture(scope="session")
def require():
    """`require(found, what)` skips a test whose tool is missing. In CI, where every tool is installed, it fails."""

    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is missing")

    return check


@pytest.hookimpl(hookwrapper=True)
def pytest_pycollect_makemodule(module_path, parent):
    """launch_testing imports each module early, where one that skips or fails would take all the others with it."""
    outcome = yield
    if outcome.excinfo:
        outcome.force_result(pytest.Module.from_parent(parent, path=module_path))
