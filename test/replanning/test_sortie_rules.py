"""Homes, ranges and batteries, with a clock that the test moves and without ROS."""

import math
import os
import time
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.logbooks import Logbook, load_logbook, save_logbook, set_aside_if_torn
from mts_aco_planner.model import Aircraft, Grid, Terrain, Uav
from mts_aco_planner.model.airspace import airspace
from mts_aco_planner.model.flight.ground import Ground
from mts_aco_planner.model.uav_status import UavStatus
from mts_aco_planner.replanning.fleet_config import FleetConfig
from mts_aco_planner.replanning.fleet_state import FleetState, Limits
from mts_aco_planner.replanning.fleet_status import Odometer
from mts_aco_planner.replanning.sortie import Sortie

GRID = Grid(200, 200, 10.0)
HOME = 105.0, 205.0
RANGED = Uav("a", (0, 0), range=1000.0, return_home=True)
FREE = Uav("a", (0, 0))
CONFIG = FleetConfig(("a", "b"), pose_timeout=5.0, battery_reserve=0.2, max_pose_speed=50.0)
ECEF = 4.28e6, 6.4e5, 4.67e6


class Field:
    """The UAV "a" sends ten poses a second."""

    def __init__(self, logged=None, **config):
        self.now = 1000.0
        self.position = None
        self.state = FleetState(lambda: self.now)
        if logged:
            self.state.resume(logged, search=1.0)
        self.state.configure(replace(CONFIG, **config))
        self.state.note_map(GRID, "map")

    def stay(self, position=None, seconds=0.5, name="a"):
        self.position = position or self.position
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            self.state.note_pose(name, self.position, "map", now=self.now)
        return self

    def fly(self, east=0.0, north=0.0, up=0.0):
        """Fly so far at 10 m/s."""
        legs = max(round(math.hypot(east, north, up)), 1)
        for point in np.linspace(self.position, np.add(self.position, (east, north, up)), legs + 1)[1:]:
            self.stay(tuple(point.tolist()), 0.1)
        return self

    def status(self, word, name="a"):
        self.state.note_status(name, UavStatus(word))
        return self

    def battery(self, *percentages, seconds=0.5, period=0.5, present=True, packs=("",)):
        """Hover, and send the `percentages` in turn. Return whether the planner has seen a swap."""
        swaps = []
        readings = zip(range(round(seconds / period)), cycle(percentages), cycle(packs))
        for _, percentage, pack in readings:
            self.state.note_battery("a", percentage, present, pack)
            self.stay(seconds=period)
            swaps += self.state.take_swaps()
        return bool(swaps)

    def limits(self, uav=RANGED, horizon_metres=100.0):
        self.state.fixes()
        return self.state.limits(uav, horizon_metres)

    def has(self, home, metres_left):
        limits = self.limits()
        return math.dist(limits.home, home) < 0.01 and abs(limits.metres_left - metres_left) <= 3

    def warns(self, words):
        return any(words in text for text in self.state.warnings.values())

    def planned_for(self):
        return list(self.state.fixes()[0])

    def in_steps(self, uav, closed=None):
        cells, _ = self.state.locate(GRID, "map")
        uavs = [replace(uav, cell=cells["a"])]
        return self.state.update_status(uavs, GRID, airspace(GRID.shape, closed, 4, False), horizon=10)


def airborne(z=30.0, **config):
    """A UAV that is 300 m east of its home."""
    return Field(**config).stay((*HOME, z)).fly(east=300)


@pytest.mark.parametrize("z", [0.0, 30.0])
@pytest.mark.parametrize("is_simulated", [False, True])
def test_no_new_search_moves_the_home_or_restores_the_range(z, is_simulated):
    field = airborne(z)
    for started in (1.0, 2.0, 0.0):
        field.state.note_search(started, is_simulated)
        field.stay(seconds=6)
    assert field.has(HOME, 700)
    for _ in range(30):  # A publisher that always says now, while the UAV flies back over its home.
        field.state.note_search(field.now, is_simulated)
        field.fly(east=-10)
    field.state.note_search(field.now, is_simulated)
    assert field.stay().has(HOME, 400)


def test_a_status_ends_a_sortie_and_begins_the_next_where_the_uav_takes_off():
    field = Field().status("landed").stay((50.0, 50.0, 7.0)).fly(east=55, north=155)
    field.status("climbing").fly(up=30).status("searching").fly(east=300)
    assert field.has(HOME, 700)
    assert field.status("held").status("overridden").fly(up=-37).stay(seconds=5).has(HOME, 700)
    field.status("landed").stay().status("searching").fly(north=100)
    assert field.has((405, 205), 900)
    assert not field.state.warnings


def test_heights_end_a_sortie_only_at_rest_on_the_ground():
    field = Field().stay((55.0, 205.0, 0.0)).fly(east=50).fly(up=30).fly(east=100)
    field.fly(up=10).fly(up=-10).stay(seconds=5).fly(up=-30).fly(east=200).fly(up=30)
    assert field.has(HOME, 700)
    field.fly(up=-29).stay(seconds=2).fly(up=29).fly(north=100)
    assert field.has((405, 205), 900)
    assert not field.state.warnings


@pytest.mark.parametrize("jump_comes_first", [False, True])
@pytest.mark.parametrize("has_status", [False, True])
def test_a_simulator_that_resets_begins_a_new_sortie_at_once(jump_comes_first, has_status):
    field = airborne()
    field.state.note_search(1.0)
    if has_status:
        field.status("searching")
    if jump_comes_first:
        field.stay((*HOME, 30.0), 0.1)
    if has_status:
        field.status("landed").status("searching")
    else:
        field.state.note_search(2.0)
    field.stay(seconds=0.1).stay((*HOME, 30.0), 0.2)
    assert field.has(HOME, 1000)
    assert field.state.fixes()[0]["a"].position == HOME


@pytest.mark.parametrize(("is_simulated", "metres_left"), [(False, 400), (True, 1000)])
def test_only_in_a_simulation_does_a_new_search_restore_a_uav_that_is_back_at_its_start(is_simulated, metres_left):
    field = airborne().fly(east=-300).stay()
    field.state.note_search(1.0, is_simulated)
    field.state.note_search(2.0, is_simulated)
    assert field.stay().has(HOME, metres_left)


@pytest.mark.parametrize("glitch", [(0.0, 0.0, 0.0), (445.0, 205.0, 30.0), (405.0, 205.0, 0.0), ECEF, (1e308, 0, 0)])
@pytest.mark.parametrize("seconds", [0.1, 0.4])
def test_an_impossible_pose_is_ignored_and_reported(glitch, seconds):
    field = airborne().stay(glitch, seconds)
    assert field.warns("a's pose is ignored")
    assert field.state.fixes()[0]["a"].position == (405, 205)
    assert field.stay((405.0, 205.0, 30.0), 4).has(HOME, 700)
    assert not field.warns("pose")


@pytest.mark.parametrize(("first", "seconds"), [((0.0, 0.0, 0.0), 5), ((900.0, 70.0, 0.0), 0.1), (ECEF, 5)])
def test_first_poses_that_the_next_ones_contradict_are_no_home(first, seconds):
    assert Field().stay(first, seconds).stay((*HOME, 0.0)).fly(east=100).has(HOME, 900)


def test_a_second_pose_that_is_wrong_does_not_move_the_home():
    assert Field().stay((*HOME, 0.0), 0.1).stay((0.0, 0.0, 0.0), 0.1).stay((*HOME, 0.0), 0.1).has(HOME, 1000)


def test_a_uav_with_an_offset_may_begin_at_its_origin():
    field = Field(offsets={"a": HOME}).stay((0.0, 0.0, 0.0)).stay((50.0, 0.0, 0.0), 2)
    assert field.has(HOME, 950)
    assert field.warns("counts as flown")


def test_a_lasting_jump_is_accepted_and_uses_no_range_but_ecef_never_is():
    field = airborne(pose_timeout=1.0).stay((1405.0, 205.0, 30.0), 2.5)
    assert field.state.fixes()[0]["a"].position == (405, 205)
    assert field.stay(seconds=1).warns("has jumped 1000 m")
    assert field.fly(north=100).has(HOME, 600)
    assert "off the map" in field.stay(ECEF, 10).state.fixes()[1]["a"]


@pytest.mark.parametrize(("cells", "stamp_step"), [(cycle([1]), 0.0), (cycle([1, 3, 1]), 0.0), (cycle([5]), 10.0)])
def test_a_fast_simulation_uses_its_range(cells, stamp_step):
    field = Field().stay((*HOME, 30.0))
    x, stamp = HOME[0], 5.0
    field.state.note_pose("a", (x, 205.0, 30.0), "map", stamp)
    for _ in range(15):
        field.now += 0.01
        x += 10 * next(cells)
        stamp += stamp_step
        field.state.note_pose("a", (x, 205.0, 30.0), "map", stamp)
    assert field.has(HOME, 1000 - (x - HOME[0]))


@pytest.mark.parametrize("rate", [2, 10, 50])
def test_the_velocity_is_estimated_through_noise(rate):
    field = Field(offsets={"a": (500.0, 500.0, 0.0, math.pi / 2)})
    random = np.random.default_rng(rate)
    errors = []
    for second in np.arange(0, 40, 1 / rate):
        x, y = np.array([8.0, -3.0]) * second + random.normal(0, 0.2, 2)
        field.now = 1000 + second + random.uniform(0.05, 0.07)
        field.state.note_pose("a", (x, y, 30.0), "odom", 1000 + second, field.now)
        errors.append(math.dist(field.state.fixes()[0]["a"].velocity, (3.0, 8.0)))
    assert np.sqrt(np.mean(np.square(errors[2 * rate :]))) < 0.6


@pytest.mark.parametrize(("stamp", "fix_time"), [(499.7, 499.7), (0.0, 500.0), (12.0, 500.0), (1.8e9, 500.0)])
def test_a_fix_has_its_stamp_only_if_that_is_plausible(stamp, fix_time):
    state = Field().state
    state.note_pose("a", (*HOME, 0.0), "map", stamp, now=500.0)
    assert state.fixes()[0]["a"].time == fix_time


@pytest.mark.parametrize("word", ["landed", "climbing", "held", "returning", "overridden"])
def test_only_a_searching_uav_gets_an_area_unless_none_is_searching(word):
    field = Field().status(word).status("landed", "b").stay((*HOME, 0.0)).stay((50.0, 50.0, 0.0), name="b")
    assert field.planned_for() == ["a", "b"]
    field.status("searching", "b")
    assert field.planned_for() == list(field.state.locate(GRID, "map")[0]) == ["b"]
    assert word in field.state.fixes()[1]["a"]


@pytest.mark.parametrize(("min_altitude", "at_first"), [(0.0, ["a", "b"]), (5.0, ["b"])])
def test_without_a_status_a_uav_flies_until_it_is_known_not_to(min_altitude, at_first):
    field = Field(min_altitude=min_altitude, pose_timeout=0).stay((50.0, 50.0, 30.0), name="b").stay((*HOME, 0.0))
    assert field.planned_for() == at_first
    assert field.fly(up=30).planned_for() == ["a", "b"]
    assert field.fly(up=-30).stay(seconds=2).planned_for() == ["b"]


@pytest.mark.parametrize(("packs", "period"), [(("",), 0.1), (("",), 2.0), (("left", "right"), 4.0)])
@pytest.mark.parametrize("charges", [(0.3, 0.9), (0.9, 0.3)])
def test_the_weakest_pack_decides_and_a_second_pack_is_no_swap(packs, period, charges):
    field = airborne()
    assert not field.battery(*charges, seconds=32, period=period, packs=packs)
    assert field.has(HOME, 125)
    field.state.note_battery("a", 0.9, True, packs[0])
    field.state.note_battery("a", 0.3, True, packs[0])
    assert field.warns("weakest decides, at 0.30")
    assert field.battery(1.0, 0.95, seconds=16, period=period, packs=packs)
    assert field.state.charges == {"a": 0.95}


def test_a_pack_that_is_not_present_has_no_say():
    field = airborne()
    field.battery(0.0, present=False)
    assert field.state.charges == {}
    field.battery(0.1, present=False)  # Many drivers never set `present`.
    assert field.state.at_reserve == ["a"]
    assert field.limits().must_return
    field.battery(0.9)
    field.battery(0.1, 0.0, seconds=5, present=False)
    assert field.state.charges == {"a": 0.9}
    assert field.limits(FREE) == Limits(HOME, None, False)


def test_one_percent_never_reads_as_full():
    field = airborne()
    assert not field.battery(80.0, 30.0, 2.0, 1.0, seconds=2)
    assert not field.battery(1.0, seconds=10)
    assert field.state.charges == {"a": 0.01}
    restarted = Field(field.state.logbook_entries).stay(field.position)
    assert not restarted.battery(1.0, seconds=10)

    field = airborne()
    field.battery(0.5)
    for percentage in (30.0, 1.0, 1.0, 1e9, math.inf):
        with pytest.raises(InputError, match="percentage"):
            field.battery(percentage)
    assert field.state.charges == {"a": 0.5}


def test_a_uav_comes_home_by_its_reserve_and_rejoins_after_a_swap():
    field = airborne(battery_range=1000.0)
    field.battery(0.65)
    assert field.limits(FREE) == Limits(HOME, pytest.approx(450), False)
    field.battery(0.59)
    assert field.limits(FREE) == Limits(HOME, pytest.approx(390), True)
    field.battery(float(np.float32(0.2)))
    field.battery(0.3, seconds=3)  # Its voltage recovers.
    assert field.limits(FREE) == Limits(HOME, 0.0, True)
    assert field.state.ready_to_land == []

    assert field.fly(east=-297).planned_for() == []
    assert field.fly(east=5).planned_for() == []
    assert field.state.ready_to_land == ["a"]
    assert field.status("returning").state.ready_to_land == []
    assert "new battery" in field.fly(east=-8).status("landed").stay().state.fixes()[1]["a"]
    assert field.battery(1.0, seconds=3)
    assert field.planned_for() == ["a"]
    assert field.limits(FREE) == Limits(HOME, pytest.approx(800), False)


def test_a_swap_restores_the_range_of_the_scenario():
    field = airborne(z=0.0, battery_range=1e5)
    field.battery(0.5)
    assert field.battery(1.0, seconds=3)
    assert field.has(HOME, 1000)


def test_in_steps_the_way_home_leads_around_the_zones():
    wall = np.zeros(GRID.shape, dtype=bool)
    wall[:40, 25] = True  # The way home is 700 m long.
    field = airborne(battery_range=1000.0)
    field.battery(0.95)
    assert not field.in_steps(FREE).flying[0].return_home
    assert field.in_steps(FREE, wall).flying[0].destination == (10, 20)
    field.battery(0.1)
    assert field.in_steps(FREE, wall).flying == [Uav("a", (40, 20), range=0.0, return_home=True, home=(10, 20))]
    wall[:, 25] = True
    assert field.in_steps(FREE, wall).held == {"a": "it has no way home"}
    assert field.warns("at its reserve")
    status = field.fly(east=-296).in_steps(FREE)
    assert (status.flying, status.why_none_flies) == ([], "the fleet is out of range")
    assert field.state.ready_to_land == ["a"]


def test_a_uav_that_took_off_outside_the_map_is_led_to_its_edge():
    field = Field().stay((-95.0, 205.0, 30.0)).fly(east=200)
    field.battery(0.1)
    assert field.limits(FREE).home == (5, 205)
    assert field.in_steps(FREE).flying[0].destination == (0, 20)


def test_a_uav_at_its_reserve_that_gets_no_path_is_still_sent_home():
    field = airborne()
    field.battery(0.1)
    assert field.limits().must_return
    assert field.state.ready_to_land == []
    assert field.stay(seconds=6).state.ready_to_land == ["a"]
    assert field.status("held").state.ready_to_land == []


@pytest.mark.parametrize(("gets_plans", "sent_home"), [(True, []), (False, ["a"])])
def test_a_uav_at_its_reserve_is_sent_home_while_planning_fails(gets_plans, sent_home):
    field = airborne().fly(east=100)
    field.battery(0.1)
    field.state.gets_plans = gets_plans
    for _ in range(12):
        field.stay().limits()
    assert field.state.ready_to_land == sent_home


def test_a_home_that_is_set_lasts_until_the_next_landing():
    field = Field().status("landed").stay((*HOME, 0.0))
    field.state.uavs["a"].set_home((55.0, 65.0, 0.0), "map")
    field = Field(field.state.logbook_entries).status("landed").stay((*HOME, 0.0))
    assert field.status("searching").fly(east=300).has((55, 65), 700)
    assert field.status("landed").stay().has((405, 205), 1000)


def logged(tmp_path, field):
    path = tmp_path / "logbook.json"
    save_logbook(path, Logbook(field.state.search, field.state.logbook_entries))
    return load_logbook(path).sorties(path.stat().st_mtime)


def test_a_restarted_planner_keeps_home_range_and_reserve(tmp_path):
    before = airborne().status("searching")
    before.battery(0.19)
    field = Field(logged(tmp_path, before)).stay((0.0, 0.0, 0.0), 2)
    assert field.state.logbook_entries == before.state.logbook_entries
    field.state.note_search(77.0)
    field.stay((405.0, 305.0, 30.0)).status("searching").battery(0.25, seconds=3)
    assert field.has(HOME, 0)
    assert field.state.logbook_entries["a"].metres == pytest.approx(400, abs=3)


@pytest.mark.parametrize("since", ["a day", "a landing", "a landed status", "a take-off", "a swap"])
def test_a_sortie_that_is_over_gives_no_home(tmp_path, since):
    before = airborne()
    before.battery(0.3)
    entries = logged(tmp_path, before)
    if since == "a day":
        entries["a"].date -= 86_400
    else:
        entries["a"].charge = 0.3 if since == "a swap" else None
    field = Field(entries).stay((505.0, 505.0, 0.0 if since == "a landing" else 30.0))
    if since == "a landed status":
        field.status("landed")
    if since == "a take-off":
        field.status("climbing")
    field.battery(1.0, seconds=3)
    assert field.has((505, 505), 1000)
    assert field.warns("guessed") == (since in ("a day", "a swap"))


def test_a_planner_that_first_meets_a_uav_in_the_air_warns_until_its_home_is_set():
    field = airborne()
    field.limits()
    assert field.warns("guessed")
    field.state.uavs["a"].set_home((*HOME, 0.0), "map")
    assert not field.warns("guessed")


def test_an_entry_of_the_first_release_is_as_old_as_its_file():
    logbook = Logbook(5.0, {"a": Odometer(HOME, (405.0, 205.0), 300.0)})
    assert Field(logbook.sorties(time.time())).stay((405.0, 205.0, 30.0)).has(HOME, 700)
    assert Field(logbook.sorties(time.time() - 86_400)).stay((405.0, 205.0, 30.0)).has((405, 205), 1000)


def test_a_logbook_reaches_the_disk_before_it_replaces_the_old_one(tmp_path, monkeypatch):
    path = tmp_path / "logbook.json"
    existed = []
    monkeypatch.setattr(os, "fsync", lambda _: existed.append(path.exists()))
    save_logbook(path, Logbook(0.0, {}))
    assert existed == [False, True]


def test_only_a_torn_logbook_is_set_aside(tmp_path):
    path = tmp_path / "logbook.json"
    save_logbook(path, Logbook(5.0, {"a": Sortie(HOME, HOME)}))
    whole = path.read_bytes()
    for torn in (b"", b"\n", b"\0" * 300, whole[:9], whole[:-1], whole[:60] + b"\0" * 90):
        path.write_bytes(torn)
        assert set_aside_if_torn(path).read_bytes() == torn
        assert not path.exists()
    for other in (whole, b"my notes", b"{}", b'{"format": 1, "paths": {', b'{"format": 2, "started": 1}', b"\x89PNG"):
        path.write_bytes(other)
        assert set_aside_if_torn(path) is None
        assert path.read_bytes() == other
    assert len(list(tmp_path.iterdir())) == 7


ENDURING = {"a": Aircraft(10, endurance=200)}
LAST_SECOND = 200 - ENDURING["a"].landing_seconds - 5


def seconds_left(field):
    field.state.fixes()
    return field.state.limits(FREE, 1e4).deadline - field.now


def test_the_endurance_counts_from_the_take_off_and_through_a_restart(tmp_path):
    field = Field(aircraft=ENDURING).status("landed").stay((*HOME, 0.0), seconds=300)
    assert seconds_left(field) == pytest.approx(LAST_SECOND - ENDURING["a"].takeoff_seconds)
    field.status("climbing").fly(up=30).status("searching").fly(east=300)
    assert seconds_left(field) == pytest.approx(LAST_SECOND - 33)
    assert field.state.limits(FREE, 1e4).must_return

    save_logbook(tmp_path / "log", Logbook(0.0, field.state.logbook_entries))
    restarted = Field(load_logbook(tmp_path / "log").sorties(time.time()), aircraft=ENDURING)
    restarted.now = field.now + 20
    assert seconds_left(restarted.status("searching").stay(field.position, 1)) == pytest.approx(LAST_SECOND - 54)
    restarted.now -= 500
    assert seconds_left(restarted.stay(seconds=1)) == pytest.approx(LAST_SECOND - 55, abs=0.2)


def test_at_the_end_of_its_endurance_a_uav_is_landed_at_home_and_then_rejoins():
    field = Field(aircraft=ENDURING).status("landed").stay((*HOME, 0.0))
    field.status("climbing").fly(up=30).status("searching").fly(east=300).stay(seconds=LAST_SECOND - 90)
    assert not field.state.at_reserve
    field.stay(seconds=20)
    assert "a" in field.state.fixes()[0]
    assert (field.state.at_reserve, field.state.ready_to_land) == (["a"], [])
    field.fly(east=-300)
    assert "a" not in field.state.fixes()[0]
    assert field.state.ready_to_land == ["a"]

    field.status("returning").fly(up=-30).status("landed").stay(seconds=60)
    field.status("climbing").fly(up=30).status("searching").stay()
    assert "a" in field.state.fixes()[0]
    assert seconds_left(field) == pytest.approx(LAST_SECOND - 3.5)


def launched(home=HOME, **config):
    field = Field(**config).status("landed").stay((*home, 0.0))
    return field.status("climbing").fly(up=30).status("searching")


def test_the_endurance_leaves_time_for_an_altitude_offset_and_for_a_home_off_the_map():
    higher = launched(aircraft=ENDURING, altitude_offsets={"a": 15.0})
    assert seconds_left(higher) == pytest.approx(LAST_SECOND - 3 - 15 / 1.5)
    outside = launched((-195.0, 205.0), aircraft=ENDURING).fly(east=300)
    assert seconds_left(outside) == pytest.approx(LAST_SECOND - 33 - 200 / 5)


@pytest.mark.parametrize(("slope", "return_seconds"), [(0.0, 400 / 5), (0.3, 400 / 5 + 120 / 1.5)])
def test_a_uav_that_gets_no_plans_is_sent_home_in_time_for_its_autopilot(slope, return_seconds):
    hill = Terrain.on_grid(GRID, np.tile(slope * (np.arange(200) * 10.0 + 5 - HOME[0]), (200, 1)))
    aircraft = Aircraft(10, endurance=300)
    field = launched(aircraft={"a": aircraft}, ground=Ground(hill)).fly(east=400, up=slope * 400)
    while not field.state.ready_to_land:
        field.stay()
    assert 1000.5 + 300 - (field.now + return_seconds + aircraft.landing_seconds) == pytest.approx(25, abs=1)
    field.state.fixes()
    assert not field.state.ready_to_land


def test_a_pose_that_comes_before_the_clock_restores_no_endurance():
    field = launched(aircraft=ENDURING).fly(east=300)
    restarted = Field(field.state.logbook_entries, aircraft=ENDURING).status("searching")
    restarted.state.note_pose("a", field.position, "map", now=0.0)
    restarted.now = field.now
    assert seconds_left(restarted.stay(field.position, 1)) == pytest.approx(LAST_SECOND - 34)
