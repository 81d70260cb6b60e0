"""What a track clears: the swath model, gaps, rests and noise."""

import numpy as np
import pytest
from searched_scenarios import (
    CHANCE,
    RADIUS,
    SIDE,
    even_targets,
    in_cells,
    misses,
    scenario_in,
    searched_file,
    searched_log,
)
from shapely.geometry import LineString
from track_files import Log, gpx, kml_line, one_after_another, travelled

from mts_aco_planner import InputError
from mts_aco_planner.files.scenario import read_scenario

BENDS = [100 + 100j, 1000 + 180j, 1000 + 230j, 150 + 700j, 900 + 1100j, 500 + 50j]
WEST, EAST = travelled([100 + 610j, 400 + 610j]), travelled([800 + 610j, 1100 + 610j])


def typed(folder, corners, entry=None, **keys):
    track = {"track": [[float(corner.real), float(corner.imag)] for corner in corners]}
    return read_scenario(scenario_in(folder, searched=track | (entry or {}), **keys)).searched


def noise(count, sigma, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, (count, 2)) @ [1, 1j]


def test_the_belief_and_the_coverage_match_a_count_of_looks(tmp_path):
    random = np.random.default_rng(0)
    belief, ease = random.random((2, 20, 20))
    np.save(tmp_path / "ease.npy", ease)
    keys = {"cell": 60, "values": belief, "detectability": {"file": "ease.npy", "first_row": "south"}}
    searched = searched_log(tmp_path, travelled(BENDS), **keys)

    targets = even_targets()
    own_ease = ease[(targets.imag // 60).astype(int), (targets.real // 60).astype(int)]
    missed = misses(targets, travelled(BENDS, 1, 2).places, 0.5, chance=CHANCE * own_ease)
    coverage = in_cells(targets, 1 - missed, 60) / 15**2
    left = belief * (1 - coverage)
    assert searched.coverage == pytest.approx(coverage, abs=0.02)
    assert searched.found == pytest.approx(1 - left.sum() / belief.sum(), rel=0.005)
    assert searched.problem.belief == pytest.approx(left / left.sum(), rel=0.05)


@pytest.mark.parametrize(("speed", "rate"), [(0.5, 0.1), (1, 1), (10, 10), (25, 1)])
def test_one_pass_overhead_finds_with_the_detection_probability_at_any_speed(tmp_path, speed, rate):
    searched = searched_log(tmp_path, travelled([100 + 605j, 1100 + 605j], speed, rate), cell=10)
    assert searched.coverage[60, 20:100] == pytest.approx(CHANCE, abs=0.005)
    assert not searched.coverage[:57].any()


@pytest.mark.parametrize(("radius", "cell"), [(1, 100), (4, 200), (30, 10), (150, 20)])
def test_a_sensor_that_cannot_miss_clears_the_area_of_its_swath_once(tmp_path, radius, cell):
    corners = [200 + 200j, 1000 + 200j, 200 + 200j, 1000 + 1000j, 200 + 600j]
    searched = typed(tmp_path, corners, {"radius": radius, "detection_probability": 1}, cell=cell)
    area = LineString([(corner.real, corner.imag) for corner in corners]).buffer(radius).area
    assert searched.found == pytest.approx(area / SIDE**2, rel=0.01)


def test_each_pass_over_the_same_ground_finds_a_share_of_what_is_left(tmp_path):
    west, east = 100 + 605j, 1100 + 605j
    searched = searched_log(tmp_path, travelled([west, east, west, east]), cell=10)
    assert searched.coverage[60, 20:100] == pytest.approx(1 - (1 - CHANCE) ** 3, abs=0.003)


@pytest.mark.parametrize("rate", [0.5, 2, 25])
def test_the_rate_of_the_fixes_does_not_matter(tmp_path, rate):
    searched = searched_log(tmp_path, travelled(BENDS, rate=rate))
    assert searched.found == pytest.approx(typed(tmp_path, BENDS).found, rel=0.01)


@pytest.mark.parametrize(("speed", "passes"), [(1, 1), (5, 2)])
def test_only_an_aircraft_sees_more_where_it_slows_down(tmp_path, speed, passes):
    slow = travelled([800 + 605j, 1100 + 605j], speed / 2, begins=700 / speed)
    searched = searched_log(tmp_path, one_after_another(travelled([100 + 605j, 800 + 605j], speed), slow), cell=10)
    assert searched.coverage[60, 40] == pytest.approx(CHANCE, abs=0.005)
    assert searched.coverage[60, 95] == pytest.approx(1 - (1 - CHANCE) ** passes, abs=0.005)


@pytest.mark.parametrize("seconds", [20, 600])
def test_a_hover_counts_for_less_than_a_second_pass(tmp_path, seconds):
    hover = Log(600 + 605j + noise(seconds, 0.3), 51.0 + np.arange(seconds))
    onward = travelled([600 + 605j, 1100 + 605j], begins=51 + seconds)
    searched = searched_log(tmp_path, one_after_another(travelled([100 + 605j, 600 + 605j]), hover, onward), cell=10)
    assert CHANCE - 0.01 < searched.coverage.max() < 1 - (1 - CHANCE) ** 1.5


def test_times_in_whole_seconds_do_not_change_the_pace(tmp_path):
    log = travelled(BENDS, rate=10)
    searched = searched_log(tmp_path, log._replace(seconds=np.floor(log.seconds)), aircraft={"speed": 10})
    assert searched.found == pytest.approx(typed(tmp_path, BENDS).found, rel=0.005)


LOST = Log(np.full(3, np.nan, complex), 31.0 + np.arange(3))
GAPS = {
    "segments": ("a.gpx", gpx(WEST, EAST._replace(seconds=EAST.seconds + 31))),
    "pause": ("a.gpx", gpx(one_after_another(WEST, EAST._replace(seconds=EAST.seconds + 70)))),
    "jump": ("a.gpx", gpx(one_after_another(WEST, EAST._replace(seconds=EAST.seconds + 31)))),
    "clock set back": ("a.gpx", gpx(one_after_another(WEST, EAST._replace(seconds=EAST.seconds - 500)))),
    "lost fix": ("a.gpx", gpx(one_after_another(WEST, LOST, EAST._replace(seconds=EAST.seconds + 34)))),
    "jump with no times": ("a.kml", kml_line(one_after_another(WEST, EAST))),
}


@pytest.mark.parametrize("gap", GAPS)
def test_nothing_is_cleared_across_a_gap(tmp_path, gap):
    searched = searched_file(tmp_path, *GAPS[gap])
    assert not searched.coverage[:, 22:38].any()
    assert searched.found == pytest.approx(2 * searched_log(tmp_path, WEST).found, rel=0.01)
    assert "600 m" in searched.lines[0]
    assert "1 gap left out" in searched.lines[0]


def test_one_wrong_fix_is_one_gap(tmp_path):
    log = travelled([100 + 610j, 1100 + 610j], speed=1)
    log.places[500] += 300j
    searched = searched_log(tmp_path, log)
    assert not searched.coverage[33:].any()
    assert "1 gap left out" in searched.lines[0]


def test_the_long_legs_of_a_simplified_track_are_no_gaps(tmp_path):
    turn = np.array([0, 10 + 10j, 10 + 40j, 50j])
    corners = np.concatenate([(1100 + turn if lane % 2 else 100 - turn.conj()) + 50j * lane for lane in range(1, 9)])
    log = Log(corners, np.append(0, np.cumsum(np.abs(np.diff(corners)))) / 8)
    for name, content in {"a.gpx": gpx(log), "a.kml": kml_line(log)}.items():
        searched = searched_file(tmp_path, name, content)
        assert "no gaps" in searched.lines[0]
        assert searched.found == pytest.approx(typed(tmp_path, corners).found, rel=0.005)


def test_a_log_may_change_its_rate(tmp_path):
    slow = travelled([400 + 610j, 1100 + 610j], speed=2, rate=1 / 35, begins=150)
    log = one_after_another(travelled([100 + 610j, 400 + 610j], speed=2), slow)
    assert "1.0 km, radius 30 m, detection probability 0.7, no gaps" in searched_log(tmp_path, log).lines[0]


def test_the_limits_of_a_gap_can_be_set(tmp_path, caplog):
    assert "1 gap" in searched_file(tmp_path, *GAPS["pause"]).lines[0]
    assert "gaps of 400 m in all are left out" in caplog.text
    assert "no gaps" in searched_file(tmp_path, *GAPS["pause"], {"max_gap": 60}).lines[0]
    assert "no gaps" in searched_file(tmp_path, *GAPS["jump"], {"max_jump": 500}).lines[0]
    assert "1 gap" in searched_file(tmp_path, *GAPS["segments"], {"max_gap": 60, "max_jump": 500}).lines[0]
    assert "1 gap" in typed(tmp_path, [0, 100, 900, 1000], {"max_jump": 500}).lines[0]


@pytest.mark.parametrize(("sigma", "memory"), [(0, 1), (1, 1), (3, 1), (8, 1), (4, 60)])
def test_a_long_rest_adds_next_to_nothing(tmp_path, sigma, memory):
    """A receiver's error is white noise, or wanders with a `memory` of so many seconds."""
    errors = np.convolve(noise(1799 + memory, sigma), np.full(memory, memory**-0.5), "valid")
    rest = Log(600 + 605j + errors, 501.0 + np.arange(1800))
    there, onward = travelled([100 + 605j, 600 + 605j], 1), travelled([600 + 605j, 1100 + 605j], 1, begins=2301)
    entry = {"radius": 15, "detection_probability": 0.3}
    searched = searched_log(tmp_path, one_after_another(there, rest, onward), entry, cell=10)
    assert searched.coverage.max() < 1 - 0.7**2.5
    assert searched.found == pytest.approx(typed(tmp_path, [100 + 605j, 1100 + 605j], entry).found, rel=0.06)


@pytest.mark.parametrize(("sigma", "rate"), [(1, 1), (3, 1), (5, 1), (3, 0.2), (2, 10)])
def test_noise_does_not_make_a_walk_longer(tmp_path, sigma, rate):
    log = travelled(BENDS[:4], 1, rate)
    searched = searched_log(tmp_path, log._replace(places=log.places + noise(len(log.places), sigma)))
    assert searched.found == pytest.approx(typed(tmp_path, BENDS[:4]).found, rel=0.04)


def test_the_sensor_comes_from_the_entry_and_else_from_the_scenario(tmp_path):
    def line(entry=None, **keys):
        return typed(tmp_path, BENDS, entry, **keys).lines[0]

    camera = {"sensor": {"field_of_view": 90, "overlap": 0.5}, "aircraft": {"altitude": 80}}
    assert f"radius {RADIUS} m, detection probability {CHANCE}" in line()
    assert "radius 8 m, detection probability 0.4" in line({"radius": 8, "detection_probability": 0.4})
    assert "radius 45 m" in line({"field_of_view": 90, "overlap": 0.1, "altitude": 50})
    assert "radius 40 m" in line(**camera)
    assert "radius 10 m" in line({"altitude": 20}, **camera)
    assert "radius 10 m" in line(duration=None, horizon=10, sensor=None)
    with pytest.raises(InputError, match="altitude: means nothing without a field_of_view"):
        line({"altitude": 20})


def test_a_track_off_the_map_gets_a_warning(tmp_path, caplog):
    assert typed(tmp_path, [-500 + 100j, 100 - 500j]).found == 0
    assert "searched lies off the map" in caplog.text


def test_a_belief_that_is_all_cleared_is_refused(tmp_path):
    with pytest.raises(InputError, match="none of the belief is left; give a detection_probability below 1"):
        typed(tmp_path, BENDS, {"radius": 2000, "detection_probability": 1}, cell=100)


def test_the_chance_so_far_is_of_the_whole_belief(tmp_path):
    area = {"polygon": [[0, 0], [600, 0], [600, 600], [0, 600]]}
    assert typed(tmp_path, BENDS, search_area=area).found == pytest.approx(typed(tmp_path, BENDS).found)
