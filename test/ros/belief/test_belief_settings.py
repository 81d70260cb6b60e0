"""The problems that belief_node and target_node make of their parameters."""

import numpy as np
import pytest
import yaml

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Aircraft, Grid, Sensor
from mts_aco_planner.model.target.sample import drift_of
from mts_aco_planner.ros.belief.settings import BeliefSettings

TURNED = Grid(5, 5, 25.0, yaw=np.pi / 2)


def scenario(folder, own, **keys):
    (folder / "prior.csv").write_text("1,1\n1,1\n")
    uavs = [{"name": "kite", "cell": [0, 0]}, {"name": "swift", "cell": [1, 1], **own}]
    keys = {"grid": {"resolution": 50}, "belief": {"file": "prior.csv"}, "sensor": {"radius": 30}, "uavs": uavs, **keys}
    (folder / "field.yaml").write_text(yaml.safe_dump(keys))
    return str(folder / "field.yaml")


@pytest.mark.parametrize(
    "own", [{"range": 500}, {"return_home": True}, {"sensor": {"radius": 9}}, {"aircraft": {"speed": 9}}]
)
def test_a_misspelt_name_is_refused_if_it_would_lose_anything(tmp_path, own):
    file = scenario(tmp_path, own, duration=60)
    with pytest.raises(InputError, match=f"no UAV called swfit, .* without the {next(iter(own))} of swift"):
        BeliefSettings(scenario=file, uavs=("kite", "swfit"))
    for uavs in [("kite",), ("swift", "tern")]:
        assert BeliefSettings(scenario=file, uavs=uavs).fleet == uavs


@pytest.mark.parametrize("model", [{"horizon": 5}, {"duration": 60}])
def test_a_drift_keeps_its_velocity_on_another_prior_and_step(tmp_path, model):
    file = scenario(tmp_path, {}, motion={"drift": {"speed": 2, "direction": 90}}, **model)
    problem = BeliefSettings(scenario=file, step_time=3.0).problem(TURNED, np.ones(TURNED.shape))
    assert drift_of(problem) == pytest.approx(-2j)
    assert problem.is_timed == ("duration" in model)


def test_a_speed_chooses_the_timed_model(tmp_path):
    problem = BeliefSettings(uavs=("kite",), speed=8.0, sensor_radius=12.0).problem(TURNED, np.ones(TURNED.shape))
    assert (problem.is_timed, problem.aircraft, problem.sensor) == (True, Aircraft(8.0), Sensor(radius=12.0))
    with pytest.raises(InputError, match="set speed too"):
        BeliefSettings(uavs=("kite",), sensor_radius=12.0)
    with pytest.raises(InputError, match="give the scenario a duration"):
        BeliefSettings(scenario=scenario(tmp_path, {}, horizon=5), speed=8.0)
