"""For a target that moves, the times of the tracks count. Simulated targets say what is right."""

import numpy as np
import pytest
from searched_scenarios import CHANCE, RADIUS, SIDE, in_cells, scenario_in, searched_file, searched_log
from track_files import MAP_FRAME, NOON, kml_line, travelled

from mts_aco_planner import InputError
from mts_aco_planner.files.scenario import read_scenario

LANES = travelled([300 + 300j, 300 + 900j, 360 + 900j, 360 + 300j], begins=60)
START = "2026-06-01T12:10Z"
EAST = {"drift": {"speed": 0.5, "direction": 90}}
TARGETS = 40_000


def simulated(targets, move):
    """Where `targets` are ten minutes after noon, and the chance that `LANES` missed each. `move` makes one second."""
    missed = np.ones(len(targets))
    for second in range(600):
        if LANES.seconds[0] <= second < LANES.seconds[-1]:
            for moment in (second + 0.25, second + 0.75):
                here = np.interp(moment, LANES.seconds, LANES.places)
                missed[np.abs(targets - here) < RADIUS] *= (1 - CHANCE) ** (5 / (2 * RADIUS))
        targets = move(targets, second + 1)
    return targets, missed


def in_square(random):
    """A belief from (200, 400) to (500, 800), and targets drawn from it."""
    belief = np.zeros((60, 60))
    belief[20:40, 10:25] = 1
    return belief, 200 + 400j + random.random((TARGETS, 2)) @ [300, 400j]


def in_columns(raster):
    """The share of a raster in each strip of 60 m from west to east."""
    return raster.sum(axis=0).reshape(20, -1).sum(axis=1) / raster.sum()


def assert_as_simulated(searched, places, missed):
    assert searched.found == pytest.approx(1 - missed.mean(), abs=0.008)
    assert in_columns(searched.problem.belief) == pytest.approx(in_columns(in_cells(places, missed, 20)), abs=0.012)


def test_what_was_cleared_drifts_with_the_target(tmp_path):
    lane = travelled([305 + 100j, 305 + 1100j], begins=0)
    coverage = searched_log(tmp_path, lane, cell=10, motion=EAST, start_time=START).coverage
    for row, seconds_ago in ((20, 590), (100, 510)):
        column = int((305 + 0.5 * seconds_ago) / 10)
        assert coverage[row, column] == pytest.approx(CHANCE, abs=0.02)
        assert not coverage[row, : column - 4].any()


@pytest.mark.parametrize("spread", [0, 100])
def test_a_belief_from_before_the_tracks_drifts_and_spreads_among_them(tmp_path, spread):
    random = np.random.default_rng(0)
    belief, targets = in_square(random)

    def move(places, second):
        if second % 20 == 10:
            places = places + random.normal(0, spread * (20 / 3600) ** 0.5, (TARGETS, 2)) @ [1, 1j]
        return places + 0.5

    motion = {"drift": EAST["drift"] | {"spread": spread}}
    searched = searched_log(
        tmp_path, LANES, values=belief, motion=motion, start_time=START, belief_time="2026-06-01T12:00Z"
    )
    places, missed = simulated(targets, move)
    assert_as_simulated(searched, places, missed)
    if spread:
        middle = np.s_[25:35, 25:36]
        seen = in_cells(places, 1 - missed, 20)[middle].sum() / in_cells(places, None, 20)[middle].sum()
        assert searched.coverage[middle].mean() == pytest.approx(seen, abs=0.04)


def test_a_target_that_jumps_between_cells(tmp_path):
    random = np.random.default_rng(0)
    belief, targets = in_square(random)

    def move(places, second):
        return places if second % 20 else places + random.choice([0, 20, 20j], TARGETS, p=[0.4, 0.5, 0.1])

    keys = {"motion": {"kernel": [[0, 0.1, 0], [0, 0.4, 0.5], [0, 0, 0]]}, "step_time": 20, "start_time": START}
    searched = searched_log(tmp_path, LANES, values=belief, belief_time="2026-06-01T12:00Z", **keys)
    assert_as_simulated(searched, *simulated(targets, move))

    places, missed = simulated(random.random((TARGETS, 2)) @ [800, 800j] + 200j, move)
    even = searched_log(tmp_path, LANES, **keys)
    assert in_columns(even.coverage) == pytest.approx(in_columns(in_cells(places, 1 - missed, 20)), abs=0.02)
    assert even.found == pytest.approx((1 - missed).mean() * (800 / SIDE) ** 2, rel=0.04)


def test_a_belief_time_moves_the_belief_without_any_track(tmp_path, caplog):
    belief, _ = in_square(np.random.default_rng(0))
    keys = {"values": belief, "motion": EAST, "belief_time": "2026-06-01T12:00Z"}
    problem = read_scenario(scenario_in(tmp_path, start_time=START, **keys)).problem
    assert problem.belief == pytest.approx(np.roll(belief, 15, axis=1) / belief.sum(), abs=1e-6)
    read_scenario(scenario_in(tmp_path, start_time="2026-06-01T12:30Z", **keys))
    assert "67 % of the belief drifts off the map" in caplog.text


def write_particles(path, first, velocities):
    netcdf = pytest.importorskip("netCDF4")
    seconds = np.arange(0, 1500, 100)
    places = first[:, None] + velocities[:, None] * seconds
    with netcdf.Dataset(path, "w") as file:
        file.createDimension("trajectory", len(first))
        file.createDimension("time", len(seconds))
        file.createVariable("time", "f8", ("time",))[:] = NOON + seconds
        file["time"].units = "seconds since 1970-01-01"
        for name, degrees in zip(("lon", "lat"), MAP_FRAME(places.real, places.imag, inverse=True), strict=True):
            file.createVariable(name, "f8", ("trajectory", "time"))[:] = degrees


def test_particles_are_traced_back_to_the_tracks(tmp_path):
    """The southern particles drift east, and the northern ones west."""
    first = in_square(np.random.default_rng(0))[1][:3000]
    velocities = np.where(first.imag < 600, 0.6, -0.2) + 0j
    write_particles(tmp_path / "drift.nc", first, velocities)
    keys = {"belief": {"file": "drift.nc"}, "motion": {"particles": "drift.nc"}, "start_time": START}
    searched = searched_log(tmp_path, LANES, **keys)
    places, missed = simulated(first, lambda places, _: places + velocities)
    assert searched.found == pytest.approx(1 - missed.mean(), abs=0.025)
    grid = searched.problem.grid
    at_particles = searched.coverage.take(grid.indices_at(places - complex(*grid.origin)))
    assert np.corrcoef(at_particles, 1 - missed)[0, 1] > 0.85

    with pytest.raises(InputError, match=r"before the particles of drift\.nc do"):
        searched_log(tmp_path, LANES._replace(seconds=LANES.seconds - 100), **keys)


def test_a_track_without_times_needs_a_time(tmp_path):
    line = ("a.kml", kml_line(travelled([305 + 100j, 305 + 1100j])))
    keys = {"cell": 10, "motion": EAST, "start_time": START}
    with pytest.raises(InputError, match=r"searched\.time: this key is missing; the target moves"):
        searched_file(tmp_path, *line, **keys)
    coverage = searched_file(tmp_path, *line, {"time": "2026-06-01T14:00+02:00"}, **keys).coverage
    assert coverage[20:100, 60] == pytest.approx(CHANCE, abs=0.01)


@pytest.mark.parametrize(
    ("start", "message"),
    [(None, "start_time: give the date and time"), ("2026-06-01T12:02Z", "ends at 2026-06-01 12:03:06 UTC, after")],
)
def test_the_search_must_begin_after_the_tracks_only_if_the_target_moves(tmp_path, start, message):
    with pytest.raises(InputError, match=message):
        searched_log(tmp_path, LANES, motion=EAST, start_time=start)
    assert searched_log(tmp_path, LANES, start_time=start).found > 0.02
