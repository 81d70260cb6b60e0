import math

import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.logbooks import Logbook, load_logbook, save_logbook
from mts_aco_planner.replanning.battery import BatteryGauge, full_range
from mts_aco_planner.replanning.deadline import Deadline
from mts_aco_planner.replanning.fleet_status import Odometer


def test_beliefs_as_frequent_as_plans_do_not_fall_behind():
    deadline, free_at, delays = Deadline(1.0), 0.6, []
    for heard_at in range(20):
        deadline.note_belief(heard_at)
        began = max(free_at, heard_at)
        solving = deadline.begin(began)
        free_at = began + solving + 0.2
        deadline.note_sent(free_at, solving)
        delays.append(free_at - heard_at)
    assert max(delays) <= 1.2 + 1e-9
    assert (delays[-1], solving) == pytest.approx((1.0, 0.8))


def test_the_solver_keeps_a_share_and_only_a_young_job_for_no_new_belief_restarts():
    deadline = Deadline(2.0)
    assert deadline.begin(10.0) == 2.0
    assert deadline.should_restart(10.5)
    assert not deadline.should_restart(11.5)
    deadline.note_belief(10.5)
    assert deadline.begin(12.4) == 0.5
    assert not deadline.should_restart(12.5)


def test_a_gauge_counts_flight_between_readings_and_ignores_a_recovering_voltage():
    gauge = BatteryGauge(0.5, metres=100)
    assert not gauge.note(0.55, 130)
    assert gauge.range_left(150, 1000, 0.2) == pytest.approx(250)
    assert gauge.range_left(150, math.inf, 0.2) == math.inf
    assert gauge.range_left(150, math.inf, 0.5) == 0
    assert gauge.note(1.0, 150)
    assert gauge.range_left(150, full_range(0, 600, 0.2), 0.2) == pytest.approx(600)


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"started": 1, "odometers": {"a": {"start": [NaN, 0]}}}'])
def test_a_logbook_is_read_back_and_another_file_is_refused(tmp_path, text):
    path, logbook = tmp_path / "logbook.json", Logbook(1797711234.123456, {"a": Odometer((1.5, 2.0), (3.0, 4.0), 7.25)})
    save_logbook(path, logbook)
    assert load_logbook(path) == logbook
    path.write_text(text)
    with pytest.raises(InputError, match=r"logbook\.json"):
        load_logbook(path)
