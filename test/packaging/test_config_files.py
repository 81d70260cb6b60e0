"""The files in config/ and the description of a simulation, held against the running nodes."""

import importlib.util
import shutil
from pathlib import Path

import pytest
import yaml
from probing import parameters_of

from mts_aco_planner.errors import InputError
from mts_aco_planner.ros.bringup import node_specs

CONFIG = Path(__file__).parents[2] / "config"
RVIZ_TYPES = {
    "rviz_default_plugins/Map": "nav_msgs/msg/OccupancyGrid",
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/Path": "nav_msgs/msg/Path",
}


@pytest.fixture
def graph(require, tmp_path):
    require(importlib.util.find_spec("rclpy"), "ROS 2")
    from harness import Graph

    with Graph(tmp_path) as own:
        yield own


def start(graph, node):
    """Start a node by the very command that the demo uses."""
    graph.start(node.executable, *node.command()[4:])


def displays(group):
    for display in group["Displays"]:
        yield from displays(display) if "Displays" in display else [display]


def test_the_parameter_file_holds_the_defaults(graph):
    sections = yaml.safe_load((CONFIG / "params.yaml").read_text())
    graph.start("planner_node")
    graph.start("simulator_node", scenario="worked_example")
    for node in ("planner_node", "simulator_node"):
        written = sections[f"/**/{node}"]["ros__parameters"]
        assert parameters_of(graph, node, *written) == written


def test_rviz_shows_topics_that_are_published_and_latched(graph):
    for node in node_specs.simulation("range", planning_time=0.1):
        start(graph, node)
    shown = list(displays(yaml.safe_load((CONFIG / "search.rviz").read_text())["Visualization Manager"]))

    assert {display["Class"] for display in shown} == set(RVIZ_TYPES)
    for display in shown:
        topic = display["Topic"]
        publisher = graph.until(lambda name=topic["Value"]: graph.node.get_publishers_info_by_topic(f"/{name}"))[0]
        assert publisher.topic_type == RVIZ_TYPES[display["Class"]]
        assert publisher.qos_profile.durability.name == "TRANSIENT_LOCAL"
        assert topic["Durability Policy"] == "Transient Local"


def test_text_reaches_a_node_as_text(graph, tmp_path):
    scenario = tmp_path / "côte: #1 [a, 'b'] \"c\".yaml"
    shipped = CONFIG.parent / "mts_aco_planner" / "scenarios"
    shutil.copy(shipped / "a.yaml", scenario)
    shutil.copy(shipped / "a.belief.csv", tmp_path)
    given = {"scenario": str(scenario), "uavs": ["y", "no"], "planning_time": 1e-05, "use_sim_time": True}

    start(graph, node_specs.planner(**given))

    assert parameters_of(graph, "planner_node", *given) == given


def test_each_parameter_goes_to_the_nodes_that_have_it():
    planner, simulator = node_specs.simulation("a", 3, altitude=50.0, max_steps=9, ants=8, solver=None)
    shared = {"scenario": "a", "seed": 3, "altitude": 50.0}
    assert planner.parameters == {**shared, "ants": 8, "uavs": ["uav1"], "use_sim_time": True}
    assert simulator.parameters == {**shared, "max_steps": 9}


def test_a_bad_scenario_is_refused_before_any_node_starts():
    with pytest.raises(InputError, match="did you mean 'valley'"):
        node_specs.simulation("valey")
