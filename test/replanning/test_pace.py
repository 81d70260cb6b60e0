from mts_aco_planner.replanning.background import FleetPace


def test_a_steady_fleet_is_expected_to_fly_on():
    pace = FleetPace()
    for tick in range(100):
        pace.note(tick / 10, tick // 5, 1.0)
    assert round(pace.progress_in(1.0)) == 2


def test_one_step_seen_at_once_is_not_taken_for_great_speed():
    pace = FleetPace()
    pace.note(0.0, 0, 1.0)
    pace.note(0.02, 1, 1.0)
    assert round(pace.progress_in(1.0)) == 1
