"""The loop in seconds, with a clock of its own. The UAVs are points that follow their paths on time."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.model.flight.tracking import Reference
from mts_aco_planner.replanning.fleet_state import Fix, Limits
from mts_aco_planner.replanning.routes.commitment import off_route
from mts_aco_planner.replanning.routes.replanner import PREVIEWS, RouteReplanner
from mts_aco_planner.replanning.routes.status import has_way_home

TICK = 0.2
GRID = Grid(100, 100, 5.0)
NORTH, EAST = (np.mgrid[:100, :100] + 0.5) * 5
HILL = np.exp(-((EAST - 300) ** 2 + (NORTH - 280) ** 2) / (2 * 70**2))
STARTS = {"a": (40.0, 40.0), "b": (90.0, 40.0)}


def closed(west, south, east, north):
    return (west < EAST) & (east > EAST) & (south < NORTH) & (north > NORTH)


class Search:
    def __init__(self, names="ab", return_home=False, range=None, **fields):
        uavs = [Uav(name, (0, 0), return_home=return_home) for name in names]
        fields = {"duration": 150, "sensor": Sensor(radius=20), "aircraft": Aircraft(10), "underway": True, **fields}
        self.problem = Problem(GRID, HILL, uavs, **fields)
        self.now = 1000.0
        self.belief = HILL.copy()
        self.range = range
        self.stalled = set()
        self.is_flying = True
        self.uavs = {name: Reference((*STARTS[name], 30), self.now) for name in names}
        self.tracks = {name: [STARTS[name]] for name in names}
        self.plans = []
        self.replanner = RouteReplanner(lambda: self.now)
        self.tell()

    def tell(self):
        self.replanner.update(replace(self.problem, belief=self.belief))
        fixes, limits = {}, {}
        for uav in self.problem.uavs:
            track = self.tracks[uav.name]
            velocity = np.subtract(track[-1], track[-2:][0]) / TICK
            fixes[uav.name] = Fix(track[-1], tuple(velocity), self.now)
            left = self.range and max(self.range - self.metres(uav.name), 0)
            limits[uav.name] = Limits(STARTS[uav.name], left, uav.return_home)
        self.replanner.locate(fixes, limits, self.is_flying)
        self.send(self.replanner.divert())

    def metres(self, name):
        return np.hypot(*np.diff(self.tracks[name], axis=0).T).sum()

    def send(self, plan):
        if plan:
            self.plans.append(plan)
            for name, (points, dues, _) in plan.timetables.items():
                assert (np.diff(dues) > 0).all()
                self.uavs[name].follow([((x, y, 30), due) for (x, y), due in zip(points, dues, strict=True)], self.now)

    def fly(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            for name, uav in self.uavs.items():
                if name in self.stalled:
                    uav.restart((*self.tracks[name][-1], 30), (0, 0, 0), self.now)
                x, y, _ = uav.at(self.now).position
                self.tracks[name].append((x, y))
                self.belief[np.hypot(EAST - x, NORTH - y) <= 20] *= 0.01
        self.tell()

    def run(self, seconds, every=4.0, solver="auto", iterations=4):
        end = self.now + seconds
        while self.now < end:
            job = self.replanner.begin(1.0)
            result = job.solve(solver, iterations=iterations, seed=len(self.plans), threads=1)
            self.fly(1.0)
            self.send(self.replanner.finish(job, result))
            self.fly(every - 1.0)


def test_a_fleet_that_replans_keeps_its_due_times_its_promise_and_its_limits():
    search = Search(no_fly=closed(200, 150, 260, 300), separation=30)
    search.run(1, iterations=40)
    promised = search.plans[0].result
    search.run(148, every=10)
    assert search.replanner.delays == {"a": 0, "b": 0}
    assert 1 - search.belief.sum() / HILL.sum() > 0.97 * promised.detection_probability
    for track in search.tracks.values():
        assert shapely.LineString(track).distance(shapely.box(200, 150, 260, 300)) > 1
    for one, other in combinations(search.tracks.values(), 2):
        assert np.hypot(*np.subtract(one, other).T).min() > 29.5


def test_a_fleet_that_waits_improves_its_plan_for_a_while_and_then_flies_it():
    search = Search()
    search.is_flying = False
    search.tell()
    replanner = search.replanner
    previews = []
    while replanner.due():
        job = replanner.begin()
        previews.append(replanner.finish(job, job.solve(iterations=3, seed=len(previews), threads=1)).result)
    assert len(previews) == PREVIEWS
    assert previews[-1].expected_seconds < previews[0].expected_seconds

    replanner.reset()
    search.is_flying = True
    search.tell()
    search.run(1, iterations=1)
    assert search.plans[0].result.expected_seconds <= previews[-1].expected_seconds + 0.01


def test_a_good_plan_is_sent_again_with_the_same_due_times():
    search = Search()
    search.run(1, iterations=200)
    search.run(20, iterations=1)
    first, last = search.plans[0].timetables, search.plans[-1].timetables
    assert len(search.plans) > 4
    for name, (points, dues, _) in last.items():
        assert points[1:-1] == pytest.approx(first[name].points[1 - len(points) : -1], abs=0.01)
        assert dues[1:-1] == pytest.approx(first[name].dues[1 - len(points) : -1], abs=0.05)


def test_a_new_route_leaves_the_old_one_only_where_the_uav_can_still_stop():
    search = Search("a")
    search.run(16)
    position = np.array(search.tracks["a"][-1])
    search.belief = np.where(closed(0, 0, 60, 60), 1.0, 0.0)
    search.tell()
    search.run(1)
    points = search.plans[-1].timetables["a"].points
    assert math.dist(points[1], position) > 10 + 10**2 / 2.6
    assert (points[1] - position).sum() > 0
    search.run(40, every=20)
    assert search.belief.sum() < 0.5 * 144
    assert search.replanner.delays == {"a": 0}


def test_a_uav_that_stalls_is_planned_for_where_it_is_and_its_delay_is_counted():
    search = Search()
    search.run(12)
    search.stalled = {"b"}
    search.run(20)
    assert search.plans[-1].timetables["b"].points[0] == pytest.approx(search.tracks["b"][-1], abs=10)
    assert search.replanner.delays["a"] == 0
    assert 10 < search.replanner.delays["b"] <= 20


def test_lateness_shows_although_plans_come_more_often_than_it_grows():
    search = Search("a")
    search.run(10)
    search.uavs["a"] = Reference((*search.tracks["a"][-1], 30), search.now, max_speed=6)
    for _ in range(30):
        job = search.replanner.begin(0.4)
        result = replace(search.plans[-1].result, routes=job.legal_routes(job.rest))
        search.fly(0.4)
        search.send(search.replanner.finish(job, result))
    assert search.replanner.delays["a"] > 2


def test_a_uav_without_a_route_is_not_committed_to_fly_off_the_map():
    problem = Search("a").problem
    commitment = off_route(problem, problem.uavs[0], np.array([470.0, 100.0]), np.array([10.0, 0.0]), lead=3.0)
    assert commitment.points[:, 0].max() < 500


def test_a_wall_or_a_zone_over_the_home_cuts_a_uav_off():
    walled = replace(Search("a").problem, no_fly=closed(200, 0, 220, 500)).airspace
    ways = [((50, 50), (60, 400)), ((300, 50), (60, 400)), ((50, 50), (210, 50)), ((210, 50), (60, 400))]
    assert [has_way_home(GRID, walled, *way) for way in ways] == [True, False, False, True]


def test_a_new_zone_across_the_route_is_avoided_without_waiting_for_the_solver():
    search = Search("a")
    search.run(12)
    x, y = search.uavs["a"].ahead[0].position[:2]
    here = np.array(search.tracks["a"][-1])
    x, y = np.round((here + 90 * ((x, y) - here) / math.dist((x, y), here)) / 5) * 5
    search.problem = replace(search.problem, no_fly=closed(x - 25, y - 25, x + 25, y + 25))
    search.tell()
    search.fly(40)
    assert search.plans[-1].is_diverted
    assert shapely.LineString(search.tracks["a"]).distance(shapely.box(x - 25, y - 25, x + 25, y + 25)) > 1
    assert search.plans[-1].scored().detection_probability > 0


def test_a_uav_under_a_new_zone_leaves_it_by_the_nearest_side():
    search = Search("a", no_fly=closed(0, 0, 200, 70))
    search.run(20)
    outside = next(place for place in search.tracks["a"] if place[1] > 70)
    assert outside[0] == pytest.approx(40, abs=3)


def test_a_uav_is_home_within_its_range_although_it_replans_all_the_way():
    search = Search("a", return_home=True, range=900)
    search.run(160, every=16)
    assert search.tracks["a"][-1] == pytest.approx(STARTS["a"], abs=1)
    assert 800 < search.metres("a") < 905


def test_a_plan_that_comes_after_its_uavs_have_flown_past_is_dropped():
    search = Search("a")
    search.run(12)
    job = search.replanner.begin(1.0)
    result = job.solve(iterations=1)
    search.fly(5)
    assert search.replanner.finish(job, result) is None
    assert search.replanner.due()
    assert search.replanner.begin(1.0).lead > 5


def test_the_search_goes_on_after_its_duration_and_reaches_mass_that_is_far_away():
    search = Search("a", duration=20)
    search.belief = np.where(closed(440, 440, 460, 460), 1.0, 0.0)
    search.tell()
    search.run(100, every=10, iterations=1)
    assert search.belief.sum() < 1e-3
