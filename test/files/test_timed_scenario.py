"""The scenario keys of the timed model. `maps/test_detectability.py` has the key `detectability`."""

import json
import math

import numpy as np
import pytest
from PIL import Image

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.scenario import SCHEMA_FILE
from mts_aco_planner.model import Aircraft
from mts_aco_planner.model.flight.aircraft import LIMITS

UAV = {"name": "a", "cell": [0, 0]}
STEPS = {"duration": None, "horizon": 3}


@pytest.fixture
def load(tmp_path):
    """Load a timed scenario on a map of 3 × 2 cells. A key that is None is left out."""
    (tmp_path / "map.csv").write_text("4,0,1\n0,3,2\n")

    def scenario(**keys):
        defaults = {"grid": {"resolution": 20}, "belief": {"file": "map.csv"}, "duration": 60, "sensor": {"radius": 9}}
        document = {key: value for key, value in (defaults | {"uavs": [UAV]} | keys).items() if value is not None}
        (tmp_path / "search.json").write_text(json.dumps(document))
        return load_scenario(tmp_path / "search.json")

    return scenario


def test_a_uav_takes_from_the_fleet_what_it_leaves_out(load):
    fleet = [UAV, UAV | {"name": "b", "aircraft": {"speed": 12}}]
    problem = load(duration=90.5, aircraft={"speed": 8, "acceptance_radius": 4}, uavs=fleet)
    assert (problem.duration, problem.horizon) == (90.5, 0)
    assert [problem.aircraft_of(uav) for uav in problem.uavs] == [Aircraft(8, 4), Aircraft(12, 4)]


def test_a_position_is_the_exact_start_only_in_the_timed_model(load):
    keys = {"grid": {"resolution": 20, "origin": [100, 200]}, "uavs": [{"name": "a", "position": [123.5, 204]}]}
    timed, in_steps = load(**keys), load(**keys, **STEPS)
    assert timed.start_of(timed.uavs[0]).tolist() == [23.5, 4]
    assert (in_steps.uavs[0].cell, in_steps.uavs[0].position) == ((1, 0), None)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"horizon": 3}, "duration", "cannot go with horizon; keep either a duration"),
        ({"duration": None}, "duration", "missing; give either a duration, to plan in seconds, or a horizon"),
        ({"duration": None, "duraton": 60}, "duraton", "did you mean 'duration'?"),
        ({"duration": 0}, "duration", "the seconds to plan"),
        ({"duration": "20 m"}, "duration", "write min"),
        ({"duration": float("inf")}, "duration", "found inf"),
        ({"duration": 86_400}, "duration", "past the limit of 43,200 s"),
        ({"speed": 10}, "speed", "did you mean 'aircraft.speed'?"),
        ({"aircraft": {"speed": -3}}, "aircraft.speed", "from 0.5 to 50"),
        ({"uavs": [UAV | {"aircraft": {"acceptance_radius": 0}}]}, "uavs[0].aircraft.acceptance_radius", "0.05 to"),
        ({"sensor": None}, "sensor.radius", "half the width"),
        ({"uavs": [UAV | {"sensor": {"radius": 1e6}}]}, "uavs[0].sensor.radius", "10,000 m"),
        ({"uavs": [UAV | {"name": str(number)} for number in range(65)]}, "uavs", "past the limit of 64"),
        (STEPS | {"aircraft": {"speed": 5}}, "aircraft.speed", "give a duration"),
        (STEPS | {"uavs": [UAV | {"aircraft": {"endurance": 900}}]}, "uavs[0].aircraft.endurance", "give a duration"),
        (STEPS | {"detectability": {"file": "map.csv"}}, "detectability", "give a duration"),
    ],
)
def test_a_fault_is_named_before_any_map_is_opened(load, keys, key, words):
    with pytest.raises(InputError) as caught:
        load(belief={"file": "never-opened.csv"}, **keys)
    assert caught.value.key == key
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"grid": {"resolution": 1000}}, "400 km across"),
        ({"grid": {"resolution": 1000}, "belief": {"file": "map.csv", "resolution": 600}}, "240 km across"),
        ({"belief": {"file": "map.csv", "resolution": 200}}, "past the limit of 4,194,304 cells"),
        ({"motion": {"transitions": "never-opened.csv"}, "step_time": 0.001}, "would move 60,000 times"),
    ],
)
def test_a_limit_is_refused_before_the_numbers_are_read(load, tmp_path, keys, words):
    (tmp_path / "map.csv").write_text(("0," * 399 + "x\n") * 400)
    with pytest.raises(InputError, match=words):
        load(**keys)


def test_a_map_server_map_is_refused_before_its_pixels_are_read(load, tmp_path):
    Image.new("L", (400, 400)).save(tmp_path / "map.pgm")
    (tmp_path / "map.pgm").write_bytes((tmp_path / "map.pgm").read_bytes()[:100])
    (tmp_path / "map.yaml").write_text("{image: map.pgm, resolution: 1000, origin: [0, 0, 0]}")
    with pytest.raises(InputError, match="400 km across"):
        load(belief={"file": "map.yaml"}, grid=None)


def test_a_drift_has_no_limit_on_its_steps(load, tmp_path):
    np.save(tmp_path / "map.npy", np.ones((400, 400)))
    drift = {"drift": {"speed": 0.1, "direction": 0}}
    problem = load(belief={"file": "map.npy"}, grid={"resolution": 1}, duration=36_000, motion=drift)
    assert problem.seconds / problem.step_seconds == 180_000


@pytest.mark.parametrize(("key", "value"), [("moves", 4), ("hover", True), ("step_time", 3)])
def test_a_key_of_the_step_model_gets_a_warning(load, caplog, key, value):
    load(**STEPS, **{key: value})
    load(motion={"kernel": [[1]]}, step_time=3)
    assert not caplog.messages
    load(**{key: value})
    (message,) = caplog.messages
    assert message.startswith(f"{key} has no effect")


def test_the_schema_has_the_limits_of_the_model():
    keys = json.loads(SCHEMA_FILE.read_text())["properties"]["aircraft"]["properties"]
    limits = {name: (key["minimum"], key.get("maximum", math.inf)) for name, key in keys.items()}
    assert limits == LIMITS | {"batteries": (1, math.inf)}
