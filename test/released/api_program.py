"""A program that uses all of docs/api.md. Add to it, but never adapt it to a later release: users cannot either.

It needs api_plugin.py to be installed as the solver `wander`.
"""

import dataclasses
import importlib.resources
import importlib.util
import json
import math
import threading
from pathlib import Path

import numpy as np
from pytest import approx, raises  # noqa: PT013

from mts_aco_planner import (
    Aircraft,
    Grid,
    InputError,
    Problem,
    Result,
    Sensor,
    Stop,
    Uav,
    evaluate,
    load_scenario,
    solve,
)
from mts_aco_planner.model import Anchor, KernelMotion, TransitionMotion, Waypoint
from mts_aco_planner.solvers import prepare, solver_names

# Grids
anchor = Anchor(latitude=47.39, longitude=8.54)
turned = Grid(width=4, height=3, resolution=10.0, origin=(100, 200), yaw=math.pi / 2, anchor=anchor)
assert turned == Grid(4, 3, 10.0, (100, 200), math.pi / 2, Anchor(47.39, 8.54))
assert turned.centre(cell=(3, 1)) == approx((85, 235))
assert turned.cell_at(x=85, y=235) == (3, 1)
assert turned.contains(cell=(3, 2))
assert not turned.contains((4, 2))
assert Grid(4, 3) == Grid(4, 3, 1.0, (0, 0), 0.0, None)

# UAVs and sensors
sensor = Sensor(detection_probability=0.5, radius=10.0)
kite = Uav(name="kite", cell=(0, 0), sensor=sensor, range=45.0, return_home=True)
assert kite == Uav("kite", (0, 0), Sensor(0.5, 10.0), 45.0, True)
assert Uav("kite", (0, 0)) == Uav("kite", (0, 0), None, None, False)
assert Sensor() == Sensor(1.0, 0.0)

# Problems, and the scores of paths along a row of three cells
row, eastwards = Grid(3, 1), {"kite": [(0, 0), (1, 0), (2, 0)]}
plain = Problem(row, np.array([[0, 1, 3]]), [Uav("kite", (0, 0))], 2)
assert (plain.motion, plain.sensor, plain.step_time, plain.no_fly) == (None, Sensor(), None, None)
assert (plain.objective, plain.moves, plain.hover, plain.separation) == ("expected_time", 8, False, 0.0)
score = evaluate(problem=plain, paths=eastwards)
assert (score.expected_time, score.detection_probability) == approx((0.75, 1))
assert list(score.unfound) == approx([0.75, 0])

west = KernelMotion(kernels=[[[0, 0, 0], [1, 0, 0], [0, 0, 0]]])
drifting = Problem(row, plain.belief, plain.uavs, 2, west, Sensor(0.5), 4.0)
assert drifting.step_time == 4.0
assert list(evaluate(drifting, eastwards).unfound) == approx([0.625, 0.625])
meeting = dataclasses.replace(plain, motion=TransitionMotion(grid=row, rows=[[2, 0, 1, 0, 1.0]]))
assert list(evaluate(meeting, eastwards).unfound) == approx([0, 0])
with raises(dataclasses.FrozenInstanceError):
    plain.horizon = 3

# Bad input
assert issubclass(InputError, ValueError)
with raises(InputError):
    evaluate(plain, {"kite": [(0, 0), (2, 0), (1, 0)]})
with raises(InputError):
    dataclasses.replace(plain, horizon=0)

# Scenarios
shipped = load_scenario(source="worked_example")
assert (shipped.grid.width, shipped.grid.height, shipped.horizon) == (3, 3, 4)
assert load_scenario(Path(__file__).parent / "format-1" / "scenario.yaml").grid.anchor == anchor

# Solving
closed = np.zeros((3, 4), dtype=bool)
closed[1, 1] = True
problem = Problem(
    grid=turned,
    belief=np.arange(12.0).reshape(3, 4),
    uavs=[kite, Uav("hawk", (3, 2))],
    horizon=4,
    motion=west,
    sensor=Sensor(0.9),
    step_time=2.0,
    objective="detection_probability",
    moves=4,
    hover=True,
    no_fly=closed,
    separation=10.0,
)
prepare(solver="aco-node-h")
improvements = []
result = solve(
    problem=problem,
    solver="aco-node-h",
    stop=Stop(seconds=60.0, iterations=3, cancel=threading.Event()),
    seed=7,
    threads=1,
    on_improvement=improvements.append,
    warm_start={"kite": [(0, 0), (1, 0)], "hawk": [(3, 2), (2, 2)]},
    alpha=1.0,
    beta=2.0,
    rho=0.1,
    ants=5,
)
assert isinstance(result, Result)
assert (result.solver, result.seed, result.iterations, result.evaluations) == ("aco-node-h", 7, 3, 15)
assert result.seconds > 0
assert result.paths == improvements[-1].paths
assert result.paths["kite"][-1] == (0, 0)
score = evaluate(problem, result.paths)
assert (result.expected_time, result.detection_probability) == approx(
    (score.expected_time, score.detection_probability)
)
assert result.gap == approx(1 - result.lower_bound / result.expected_time)

proved = solve(plain, "exact", stop=Stop(None, 100, None))
assert (proved.paths, proved.optimal) == (eastwards, True)
assert solve(plain).solver == "auto"
cancel = threading.Event()
cancel.set()
assert len(solve(shipped, stop=Stop(cancel=cancel)).paths["uav1"]) == 5

# Solvers, and plug-ins
colonies = {"aco-node-h", "aco-time-h", "aco-node", "aco-time", "aco-h"}
baselines = {"hgm", "hlm", "hs", "ceo", "boa", "ga", "lawnmower"}
assert {"auto", "exact", "wander", *colonies, *baselines} <= set(solver_names())
wandered = solve(plain, "wander", stop=Stop(iterations=2), first_neighbour=True)
assert (wandered.solver, wandered.iterations) == ("wander", 2)
with raises(InputError, match="static target"):
    solve(drifting, "wander")

# Plans in seconds
assert Aircraft() == Aircraft(speed=5.0, acceptance_radius=2.0)
assert (plain.duration, plain.aircraft, plain.detectability) == (None, Aircraft(), None)
swift = Uav("swift", (0, 0), aircraft=Aircraft(10.0, 4.0), position=(10.0, 20.0))
timed = Problem(
    Grid(3, 1, 40.0),
    np.array([[0, 0, 1]]),
    [swift],
    sensor=Sensor(0.8, 30.0),
    duration=60.0,
    aircraft=Aircraft(speed=3.0),
    detectability=np.array([[1, 1, 0.5]]),
)
score = evaluate(timed, {"swift": [(10, 20), (400, 20)]})
assert score.detection_probability == approx(0.374, abs=0.005)
assert score.expected_seconds == score.expected_time == approx(42.4, abs=0.3)
assert len(score.unfound) == 60

prepare("lawnmower", timed=True)
flown = solve(timed, "lawnmower", stop=Stop(iterations=1))
start = flown.routes["swift"][0]
assert start == Waypoint(x=10.0, y=20.0, seconds=0.0)
assert (start.x, start.y, start.seconds) == tuple(start)
assert flown.paths == {}
assert flown.lower_bound <= flown.expected_time == flown.expected_seconds < 60
assert evaluate(timed, flown.routes).expected_seconds == approx(flown.expected_seconds)
with raises(InputError):
    dataclasses.replace(timed, horizon=3)

# The modules that `python -m` starts, and the schemas that editors are pointed to
for node in ("belief", "mavlink", "planner", "simulator", "target"):
    assert importlib.util.find_spec(f"mts_aco_planner.ros.{node}_node"), node
schemas = {"files/scenario": "uavs", "files/fleet": "vehicles", "study/study": "solvers", "study/series": "studies"}
for name, key in schemas.items():
    schema = importlib.resources.files("mts_aco_planner") / f"{name}.schema.json"
    assert key in json.loads(schema.read_text("utf-8"))["properties"], name

print("The program ran to its end.")
