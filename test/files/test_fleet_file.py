from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from mts_aco_planner.cli import stand_ins
from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.fleet_file import load_fleet
from mts_aco_planner.model import Anchor
from mts_aco_planner.ros.bringup import node_specs

SHIPPED = Path(__file__).parents[2] / "config" / "fleet.yaml"


def edited(folder, old, new):
    assert old in SHIPPED.read_text()
    (folder / "fleet.yaml").write_text(SHIPPED.read_text().replace(old, new))
    return folder / "fleet.yaml"


def test_one_fleet_describes_a_flight_and_its_simulation(tmp_path):
    fleet = load_fleet(edited(tmp_path, "radius: 1000", "radius: 700\nground_altitude: 488"), load_scenario("d"))

    nodes = {node.name: node.parameters for node in node_specs.flight("d", fleet)}
    assert list(nodes) == ["planner_node", "belief_node", "mavlink_uav1", "mavlink_uav2", "mavlink_uav3"]
    assert nodes["mavlink_uav2"] == {
        "uav": "uav2",
        "url": "udpin://127.0.0.1:14541",
        "system_id": 2,
        "anchor": [47.397971, 8.546164, 488.0],
        "radius": 700,
        "altitude": 30,
        "altitude_offset": 5,
        "min_altitude": 10,
        "max_altitude": 120,
    }
    assert "target_node" in [node.name for node in node_specs.flight("d", fleet, simulated_target=True)]
    assert [node.name for node in node_specs.simulated_flight("d", fleet)] == ["planner_node", "simulator_node"]
    with pytest.raises(InputError, match="lacks the scenario's uav4"):
        node_specs.simulated_flight("valley", fleet)


def test_the_nodes_of_a_flight_agree_with_the_scenario_unless_a_parameter_file_differs():
    fleet = load_fleet(SHIPPED, load_scenario("forest"))
    planner, _, slow, _, fast = node_specs.flight("forest", fleet, default_logbook="own.json", planner_reserve=0.3)

    assert slow.defaults == pytest.approx({"acceptance_radius": 2, "max_speed": 7.2, "battery_reserve": 0.3})
    assert fast.overrides({})["max_speed"] == 12
    assert "max_speed" not in fast.overrides({"max_speed": "9"})
    given = planner.overrides({"logbook": ""})
    assert (given["max_acceleration"], given["logbook"], given["anchor"]) == (3, "own.json", [47.397971, 8.546164])
    assert "logbook" not in planner.overrides({"logbook": "mine.json"})
    planner, *_ = node_specs.flight("forest", fleet, checkpoint="search.npz", default_logbook="own.json")
    assert planner.overrides({"logbook": "mine.json"})["logbook"] == "search.npz.logbook.json"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format: 1", "format: 2", "newer than this release"),
        ("radius:", "raduis:", "did you mean 'radius'"),
        ("radius: 1000", "radius: .nan", "radius"),
        ("name: uav3", "name: uav1", r"vehicles\[2\].name: another vehicle"),
        ("name: uav3", "name: uav9", "the scenario has no uav9"),
        ("name: uav3", "name: uav__3", "single underscores"),  # ROS cannot name a node mavlink_uav__3.
        ("name: uav3", "name: _uav3", "a letter, then"),
        ("14542", "14540", r"vehicles\[2\].url: another vehicle"),
        ("system_id: 3", "system_id: 1", r"vehicles\[2\].system_id: another vehicle"),
        ("udpin://127.0.0.1:14542", "14542", "a MAVSDK connection"),
        ("altitude_offset: 10", "altitude_offset: 100", "uav3 would fly at 130 m"),
        ("anchor:", "# anchor:", "does not say where on Earth"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"fleet.yaml: .*{words}"):
        load_fleet(edited(tmp_path, old, new), load_scenario("d"))


def test_there_is_one_anchor(tmp_path):
    scenario = load_scenario("d")
    scenario = replace(scenario, grid=replace(scenario.grid, anchor=Anchor(10, 20)))
    assert load_fleet(edited(tmp_path, "anchor:", "# anchor:"), scenario).anchor == Anchor(10, 20)
    with pytest.raises(InputError, match="anchored elsewhere"):
        load_fleet(SHIPPED, scenario)


def test_stand_ins_refuse_a_link_that_is_not_udp_on_loopback(tmp_path):
    fleet = edited(tmp_path, "udpin://127.0.0.1:14540", f"serial://{tmp_path}/radio:57600")
    result = CliRunner().invoke(stand_ins.main, [str(fleet), "d"])
    assert result.exit_code == 2
    assert "a stand-in cannot report to serial://" in result.output


def test_the_planners_speed_reaches_the_belief_and_the_vehicles():
    fleet = load_fleet(SHIPPED, load_scenario("park"))
    nodes = {node.name: node.overrides({}) for node in node_specs.flight("park", fleet, planner_speed=5.0)}
    assert nodes["belief_node"]["speed"] == 5.0
    assert nodes["mavlink_uav1"]["max_speed"] == pytest.approx(6.0)
