"""Paths over terrain in both models, and the cells over its holes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import ridge

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.model import Terrain
from mts_aco_planner.model.flight.ground import Ground
from mts_aco_planner.model.flight.tracking import Reference
from mts_aco_planner.replanning.fleet_config import FleetConfig
from mts_aco_planner.replanning.fleet_state import Fix, FleetState, Limits
from mts_aco_planner.replanning.holes import cells_over_holes
from mts_aco_planner.replanning.replanner import Replanner
from mts_aco_planner.replanning.routes.replanner import RouteReplanner
from mts_aco_planner.simulation.stepped_world import SteppedWorld
from mts_aco_planner.solvers import Result

GRID = Grid(50, 50, 10.0)
AIRCRAFT = Aircraft(10, altitude=50, ceiling=70)
HOME = 40.0, 40.0
TICK = 0.2
OVER_THE_RIDGE = np.array([(450.0, 90.0), (450.0, 300.0), (60.0, 420.0)])


class Flight:
    """One UAV that is steered as a vehicle is. Each plan is the legal form of given waypoints, so no solver runs."""

    def __init__(self, deadline=np.inf):
        self.now = 1000.0
        self.limits = Limits(HOME, None, deadline < np.inf, self.now + deadline)
        fields = {"sensor": Sensor(radius=20), "aircraft": AIRCRAFT, "terrain": ridge.TERRAIN, "underway": True}
        self.problem = Problem(GRID, np.ones(GRID.shape), [Uav("a", (0, 0))], duration=400, **fields)
        self.reference = Reference((*HOME, ridge.elevation(HOME) + 50), self.now, 2.0, 12.0, 3.0, 1.5)
        self.track = []
        self.lateness = 0.0
        self.replanner = RouteReplanner(lambda: self.now)
        self.replanner.update(self.problem)
        self.fly(TICK)

    def fly(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            position, velocity, _ = self.reference.at(self.now)
            self.track.append((*position, *velocity))
            self.lateness = max(self.lateness, self.reference.lateness)
        self.replanner.locate({"a": Fix(position[:2], velocity[:2], self.now, position[2])}, {"a": self.limits})

    def plan(self, waypoints=None):
        job = self.replanner.begin(1.0)
        routes = job.legal_routes(job.rest if waypoints is None else {"a": np.array(waypoints)})
        self.fly(1.0)
        timetable = self.replanner.finish(job, result_of(routes=routes)).timetables["a"]
        self.reference.follow(list(zip(ridge.with_elevations(timetable), timetable.dues, strict=True)), self.now)
        return timetable


def result_of(**plan):
    return replace(Result({}, 0.0, 0.0, "given", 0, 1, 1, 0.0), **plan)


def test_a_route_that_is_planned_again_keeps_its_heights_and_is_flown_on_time():
    flight = Flight()
    first = flight.plan(OVER_THE_RIDGE)
    assert len(first.points) > 6
    assert ridge.heights(ridge.with_elevations(first)).min() > 44.9
    assert ridge.heights(ridge.with_elevations(first)).max() < 65.1
    while flight.now < first.dues[-1] - 5:
        later = flight.plan()
        assert later.elevations[1:] == pytest.approx(first.elevations[1 - len(later.dues) :], abs=0.01)
        assert later.dues[1:] == pytest.approx(first.dues[1 - len(later.dues) :], abs=0.05)
        flight.fly(2.0)
    assert flight.lateness < 1
    assert flight.replanner.delays == {"a": 0}


def test_routes_that_branch_off_anywhere_make_no_jump_in_height_and_no_stop():
    flight = Flight()
    random = np.random.default_rng(0)
    for _ in range(25):
        timetable = flight.plan(random.uniform(20, 480, (2, 2)))
        heights = ridge.heights(ridge.with_elevations(timetable))
        assert 44.5 < heights.min() <= heights.max() < 65.5
        assert -1.501 < ridge.rates(timetable).min() <= ridge.rates(timetable).max() < 3.001
        assert timetable.elevations[0] == pytest.approx(flight.track[-1][2], abs=1.5)
        flight.fly(12.0)
    heights = ridge.heights(np.array(flight.track)[:, :3])
    assert 44 < heights.min() <= heights.max() < 66
    assert flight.lateness < 1.5


def test_a_new_altitude_takes_effect_in_flight():
    flight = Flight()
    flight.plan(OVER_THE_RIDGE)
    flight.fly(10)
    flight.replanner.update(replace(flight.problem, aircraft=replace(AIRCRAFT, altitude=90, ceiling=120)))
    assert ridge.heights(ridge.with_elevations(flight.plan())).min() > 84.9


def test_a_uav_is_home_by_its_deadline_however_often_it_is_sent_away():
    flight = Flight(deadline=120)
    while flight.now < 1118:
        timetable = flight.plan(OVER_THE_RIDGE)
        assert timetable.points[-1] == pytest.approx(HOME)
        assert timetable.dues[-1] < 1120.1
        flight.fly(6)
    flight.fly(1)
    assert flight.track[-1][:2] == pytest.approx(HOME, abs=1)
    assert max(x for x, *_ in flight.track) > 220


@pytest.mark.parametrize("acceleration", [0.0, 3.0])
def test_a_path_in_steps_follows_the_ground_in_the_time_that_its_climbs_need(acceleration):
    grid = Grid(4, 4, 120.0)
    path = [(0, 0), (1, 0), (2, 1), (2, 1), (3, 1), (3, 2)]
    aircraft = Aircraft(altitude=50, ceiling=70)
    problem = Problem(
        grid, np.ones((4, 4)), [Uav("a", (0, 0))], 5, hover=True, aircraft=aircraft, terrain=ridge.TERRAIN
    )
    replanner = Replanner()
    replanner.acceleration = acceleration
    replanner.update(problem)
    timetable = replanner.finish(replanner.begin(), result_of(paths={"a": path})).timetables["a"]

    heights = ridge.heights(ridge.with_elevations(timetable))
    assert 44.9 < heights.min() <= heights.max() < 65.1
    assert -1.501 < ridge.rates(timetable).min() <= ridge.rates(timetable).max() < 3.001
    is_centre = (np.abs(timetable.points % 120 - 60) < 1e-6).all(axis=1)
    assert [grid.cell_at(*point) for point in timetable.points[is_centre]] == path
    assert not is_centre.all()
    steps = np.diff(timetable.dues[is_centre])
    assert steps.min() == pytest.approx(24)
    assert steps.max() > 30

    world = SteppedWorld(problem)
    world.follow("a", timetable.points.tolist(), timetable.dues.tolist())
    assert world.snapshot().routes["a"] == path[1:]


@pytest.mark.parametrize("grid", [GRID, Grid(30, 20, 37.0, origin=(-200.0, 10.0), yaw=0.4)])
def test_every_cell_with_unknown_ground_is_closed_and_few_others(grid):
    elevations = ridge.ELEVATIONS.copy()
    elevations[40:43, 30] = np.nan
    terrain = Terrain.on_grid(ridge.PIXELS, elevations)
    lattice = np.stack(np.meshgrid(*(np.arange(0.05, side, 0.1) for side in (grid.width, grid.height))), axis=-1)
    is_unknown = np.isnan(terrain.elevation_at(grid.to_map_frame(lattice * grid.resolution)))
    has_unknown = is_unknown.reshape(grid.height, 10, grid.width, 10).any(axis=(1, 3))
    closed = cells_over_holes(terrain, grid)
    assert closed[has_unknown].all()
    assert 0 < has_unknown.sum() <= closed.sum() < has_unknown.sum() + 12


def test_z_is_0_at_the_origin_or_else_at_the_first_start():
    problem = Flight().problem
    assert Ground.of(problem).zero == pytest.approx(ridge.ZERO)
    far = replace(GRID, origin=(5000.0, 0.0))
    away = replace(problem, grid=far, uavs=[Uav("a", (7, 3))], terrain=Terrain.on_grid(far, ridge.ELEVATIONS[:50, :50]))
    assert Ground.of(away).zero == pytest.approx(ridge.ELEVATIONS[3, 7])


def test_take_off_landing_and_min_altitude_count_from_the_ground():
    now = [1000.0]
    state = FleetState(lambda: now[0])
    state.configure(FleetConfig(("a", "b"), min_altitude=10, ground=Ground(ridge.TERRAIN, ridge.ZERO)))
    state.note_map(GRID, "map")

    def planned_for_at(*heights):
        for height in np.concatenate([np.linspace(*ends, 20) for ends in pairwise(heights)]):
            now[0] += 0.1
            state.note_pose("a", (220.0, 300.0, ridge.elevation((220, 300)) - ridge.ZERO + height), "map", now=now[0])
            state.note_pose("b", (0.0, 0.0, 50.0), "map", now=now[0])
        return list(state.fixes()[0])

    assert planned_for_at(0, 0, 8) == ["b"]
    assert planned_for_at(8, 50) == ["a", "b"]
    planned_for_at(50, 0, 0)
    assert state.uavs["a"].sorties.sortie.on_ground
