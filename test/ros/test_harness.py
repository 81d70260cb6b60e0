"""Which failures the harness notices, and which of them bring a rerun. A second pytest runs harness_cases.py."""

import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from harness import PATIENCE

pytestmark = pytest.mark.xdist_group("harness")


@pytest.fixture(scope="module")
def outcomes(require, pytestconfig):
    """What pytest reports for each case, in order. An ERROR is a failure in the teardown."""
    require(pytestconfig.pluginmanager.hasplugin("rerunfailures"), "pytest-rerunfailures")
    cases = Path(__file__).with_name("harness_cases.py")
    command = [sys.executable, "-m", "pytest", "--verbose", "--color=no", "-p", "no:cacheprovider", cases]
    environment = {**os.environ, "PYTEST_ADDOPTS": ""}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE, check=False)
    print(done.stdout, done.stderr)
    reported = defaultdict(list)
    for case, outcome in re.findall(r"^\S+::test_(\S+) ([A-Z]+) ", done.stdout, re.MULTILINE):
        reported[case].append(outcome)
    return reported


@pytest.mark.parametrize("case", ["no_message_comes", "no_service_answers"])
def test_a_time_out_brings_one_rerun(outcomes, case):
    assert outcomes[case] == ["RERUN", "FAILED"]


@pytest.mark.parametrize("case", ["a_wrong_value", "a_crash", "a_wrong_path_comes", "a_wrong_diagnostic_comes"])
def test_no_other_failure_brings_a_rerun(outcomes, case):
    assert outcomes[case] == ["FAILED"]


@pytest.mark.parametrize("how", ["0", "1", "2", "SIGKILL", "SIGTERM"])
def test_a_node_that_dies_fails_its_test_with_no_rerun(outcomes, how):
    assert outcomes[f"a_node_dies_during_a_wait[{how}]"] == ["FAILED", "ERROR"]


@pytest.mark.parametrize("case", ["a_node_dies_after_the_last_wait", "a_node_crashes_as_it_ends"])
def test_a_death_that_no_wait_sees_is_an_error(outcomes, case):
    assert outcomes[case] == ["PASSED", "ERROR"]


@pytest.mark.parametrize("case", ["a_node_dies_after_a_time_out", "a_dead_node_is_stopped"])
def test_neither_a_time_out_nor_a_late_stop_hides_a_death(outcomes, case):
    assert outcomes[case] == ["FAILED", "ERROR"]


@pytest.mark.parametrize("case", ["a_node_is_stopped", "an_exit_is_expected", "a_node_outlives_the_test"])
def test_an_end_that_the_test_asks_for_is_no_failure(outcomes, case):
    assert outcomes[case] == ["PASSED"]
