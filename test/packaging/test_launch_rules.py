"""What the launch files decide, without the launch tools. test/launch runs the same rules with them."""

import pytest
import yaml

from mts_aco_planner.errors import InputError
from mts_aco_planner.ros.bringup.parameter_file import ParameterFile, fleet_namespace
from mts_aco_planner.ros.bringup.restarts import Response, Restarts


def parameter_file(folder, text):
    (folder / "params.yaml").write_text(text)
    return ParameterFile(folder / "params.yaml")


@pytest.mark.parametrize(
    ("pushed", "given", "expected"),
    [
        ("/", "", "/"),
        ("/", "team", "/team"),
        ("/site", "", "/site"),
        ("/site", "team/", "/site/team"),
        ("/site", "/team", "/team"),
        ("/site", "/", "/"),
        ("/site/team", "team", "/site/team"),
        ("/big_team", "team", "/big_team/team"),
    ],
)
def test_the_namespace_lies_below_the_pushed_one(pushed, given, expected):
    assert fleet_namespace(pushed, given) == expected


@pytest.mark.parametrize(
    ("key", "applies"),
    [
        ("planner_node", True),
        ("/**", True),
        ("/**/planner_node", True),
        ("/*/*/planner_node", True),
        ("/site/team/planner_node", True),
        ("site/team/planner_node", True),
        ("/planner_node", False),
        ("/*/planner_node", False),
        ("/other/planner_node", False),
        ("belief_node", False),
    ],
)
def test_a_key_counts_from_the_namespace_or_from_the_root(tmp_path, key, applies):
    file = parameter_file(tmp_path, f"{key}:\n  ros__parameters: {{seed: 4}}")
    assert file.texts("/site/team", "planner_node") == ({"seed": "4"} if applies else {})
    is_reported = not applies and key != "belief_node"
    assert file.keys_elsewhere("/site/team", "planner_node") == ([key] if is_reported else [])


def test_sections_keep_their_order_and_values_keep_their_spelling(tmp_path):
    text = (
        "planner_node: {ros__parameters: {seed: 1, planning_time: 1e-3, solver: '007', uav1: {offset: [1, 2]}}}\n"
        "team:\n  planner_node:\n    ros__parameters: {seed: 2}\n"
        "belief_node:\n  ros__parameters:\n"
    )
    file = parameter_file(tmp_path, text)
    assert file.texts("/team", "planner_node")["seed"] == "2"
    written = file.sections("/team", "planner_node")[0].text_for("/team/planner_node")
    assert "planning_time: 1e-3, solver: '007'" in written
    assert yaml.safe_load(written)["/team/planner_node"]["ros__parameters"]["uav1"] == {"offset": [1, 2]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("planner_node: {seed: 1}", "planner_node/seed is not a node's name"),
        ("ros__parameters: {seed: 1}", "put a node's name"),
        ("planner_node: {ros__parameters: [1]}", "as `name: value`"),
        ("planner_node: [", "line 1"),
    ],
)
def test_a_bad_parameter_file_is_named(tmp_path, text, words):
    with pytest.raises(InputError, match=f"(?s)params_file: .*params.yaml cannot be read: .*{words}"):
        parameter_file(tmp_path, text)


def test_a_node_that_refuses_to_start_is_not_started_again():
    assert Restarts(now=0, delay=2).on_exit(2, now=3) is Response.END_LAUNCH

    in_flight = Restarts(now=0, delay=2)
    assert in_flight.on_exit(-9, now=3) is Response.RESTART
    assert in_flight.on_exit(2, now=600) is Response.RESTART  # It had run, so its parameters were good.
    assert in_flight.on_exit(2, now=605) is Response.LEAVE_ENDED
