"""The pilot and the failsafes always win, and a lost link or node leaves the vehicle at rest."""

import pytest
from vehicle_flights import EAST, StandInFlight

from mts_aco_planner.errors import InputError
from mts_aco_planner.model.uav_status import UavStatus
from mts_aco_planner.vehicle import px4
from mts_aco_planner.vehicle.commands import Phase
from mts_aco_planner.vehicle.faults import faults_of
from mts_aco_planner.vehicle.px4 import Mode


def lose_sticks(airframe):
    airframe.has_sticks = True
    airframe.fly(1e-3)
    airframe.has_sticks = False
    airframe.fly(1e-3)


@pytest.mark.parametrize("mode", [Mode.POSITION, Mode.LAND, Mode.HOLD])
def test_it_yields_to_the_pilot_until_resumed(underway, mode):
    underway.airframe.switch(mode)
    underway.fly(1.1)
    assert (underway.airframe.mode, underway.supervisor.control.status) == (mode, UavStatus.OVERRIDDEN)
    underway.sent.clear()
    underway.airframe.switch(Mode.HOLD)
    underway.follow(EAST[2:])
    underway.fly(5)
    for request in (underway.supervisor.hold, underway.supervisor.return_home):
        with pytest.raises(InputError, match="call resume"):
            request()
    assert underway.supervisor.shut_down() is None
    assert underway.commands == []

    underway.succeed(underway.supervisor.resume())
    assert underway.stays_put()
    underway.follow(EAST[2:])
    underway.until(lambda: underway.here[0] > 100)


def test_a_path_that_comes_just_after_a_failsafe_began_is_not_flown(flight):
    lose_sticks(flight.airframe)
    flight.follow(EAST)
    flight.fly(4.5)
    assert flight.here[0] == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("service", ["hold", "return_home", "shut_down"])
def test_a_request_does_not_undo_a_switch_that_no_heartbeat_has_shown_yet(underway, service):
    underway.airframe.switch(Mode.POSITION)
    assert not underway.finish(getattr(underway.supervisor, service)())[0]
    assert underway.airframe.mode == Mode.POSITION


@pytest.mark.parametrize(
    ("take_over", "mode"),
    [(lambda airframe: airframe.switch(Mode.POSITION), Mode.POSITION), (lose_sticks, Mode.RETURN)],
    ids=["pilot", "failsafe"],
)
@pytest.mark.parametrize("moment", ["on the first setpoint", "with the command on its way"])
def test_entering_offboard_mode_takes_the_vehicle_from_nobody(take_over, mode, moment):
    flight = StandInFlight()
    flight.succeed(flight.supervisor.take_off())
    flight.until(lambda: flight.supervisor.control.steers)
    if moment == "with the command on its way":
        step = flight.supervisor.control.sequence.steps[0]
        flight.before_arrival = lambda _: (
            step.sent_at == flight.wall and not flight.inbox and take_over(flight.airframe)
        )
    else:
        take_over(flight.airframe)
    flight.fly(6)
    assert (flight.airframe.mode, flight.supervisor.phase) == (mode, Phase.OVERRIDDEN)
    assert (px4.set_mode(Mode.OFFBOARD) in flight.commands) == (moment == "with the command on its way")


def test_resume_leaves_a_failsafe_alone_and_names_the_cure(underway):
    lose_sticks(underway.airframe)
    underway.fly(6)
    underway.airframe.has_sticks = True
    succeeded, message = underway.finish(underway.supervisor.resume())
    assert (succeeded, underway.airframe.mode) == (False, Mode.RETURN)
    assert "select Position or Hold mode" in message
    assert "select Position or Hold mode" in faults_of(underway.supervisor)["mode"]
    underway.airframe.switch(Mode.POSITION)
    underway.fly(1.1)
    underway.succeed(underway.supervisor.resume())


def test_a_take_off_that_the_pilot_cuts_short_starts_no_search():
    flight = StandInFlight()
    flight.succeed(flight.supervisor.take_off())
    flight.fly(8)
    flight.airframe.switch(Mode.HOLD)
    flight.fly(2)
    assert flight.supervisor.phase is Phase.OVERRIDDEN


@pytest.mark.parametrize(("has_sticks", "fallback"), [(False, 0), (True, 5)])
@pytest.mark.parametrize("seconds", [2.5, 10])
def test_after_an_outage_only_a_new_path_is_flown(underway, has_sticks, fallback, seconds):
    underway.airframe.has_sticks = has_sticks
    underway.airframe.parameters["COM_OBL_RC_ACT"] = fallback
    underway.loss = 1
    underway.fly(2.1)
    underway.sent.clear()
    underway.follow(EAST[2:])
    underway.fly(seconds - 2.1)
    assert underway.sent == []

    underway.loss = 0
    assert underway.stays_put()
    assert underway.here[0] < 80
    assert underway.supervisor.wants_path
    underway.follow(EAST[3:])
    underway.until(lambda: underway.here[0] > 120)


@pytest.mark.parametrize("mode", [Mode.RETURN, None], ids=["switched", "flying by the sticks"])
def test_a_pilot_who_took_over_in_an_outage_keeps_the_vehicle(underway, mode):
    underway.airframe.has_sticks = True
    underway.airframe.parameters["COM_OBL_RC_ACT"] = 0
    underway.fly(1)
    underway.loss = 1
    underway.fly(10.1)
    if mode:
        underway.airframe.switch(mode)
    underway.loss = 0
    underway.sent.clear()
    underway.fly(5)
    assert (underway.supervisor.phase, underway.commands) == (Phase.OVERRIDDEN, [])


def test_a_take_off_that_an_outage_cuts_off_is_not_taken_up_again():
    flight = StandInFlight()
    sequence = flight.supervisor.take_off()
    flight.loss = 1
    flight.fly(4)
    flight.loss = 0
    flight.fly(20)
    assert "link was lost" in sequence.outcome[1]
    assert px4.ARM not in flight.commands


def test_a_vehicle_that_cannot_hear_does_not_chase_its_old_path_later(underway):
    underway.deaf = True
    underway.fly(15)
    stopped_at = underway.here
    underway.deaf = False
    underway.fly(10)
    assert underway.here == pytest.approx(stopped_at, abs=0.5)


def test_a_hold_that_cannot_be_sent_still_ends_the_search(underway):
    underway.loss = 1
    underway.fly(3)
    with pytest.raises(InputError, match="link is down"):
        underway.supervisor.hold()
    underway.loss = 0
    underway.fly(3)
    underway.follow(EAST[3:])
    assert underway.stays_put()


def test_a_restarted_node_commands_nothing_until_it_is_resumed(underway):
    underway.alive = False
    assert underway.stays_put()
    underway.sent.clear()
    underway.restart()
    underway.fly(5)
    assert (underway.commands, underway.supervisor.control.status) == ([], UavStatus.OVERRIDDEN)
    underway.succeed(underway.supervisor.resume())
    underway.follow(EAST[2:])
    underway.until(lambda: underway.here[0] > 100)


@pytest.mark.parametrize(("holds", "before", "after"), [(True, 0, 5), (True, 3, 3), (False, 0, 0)])
def test_only_a_flight_changes_px4s_answer_to_a_lost_link_and_only_from_the_default(holds, before, after):
    flight = StandInFlight(hold_on_link_loss=holds)
    flight.airframe.parameters["COM_OBL_RC_ACT"] = before
    flight.fly(11)
    assert flight.airframe.parameters["COM_OBL_RC_ACT"] == before
    flight.succeed(flight.supervisor.take_off())
    flight.fly(7)
    assert flight.airframe.parameters["COM_OBL_RC_ACT"] == after
    assert ("sinks" in faults_of(flight.supervisor)["parameters"]) == (after == 0)


def test_parameters_that_weaken_the_pilot_or_the_failsafe_are_named():
    flight = StandInFlight()
    flight.airframe.has_sticks = True
    flight.airframe.parameters["COM_OBL_RC_ACT"] = 7
    flight.fly(11)
    assert "set COM_RC_OVERRIDE to 3" in faults_of(flight.supervisor)["parameters"]
    with pytest.raises(InputError, match="disarming; set COM_OBL_RC_ACT to 5"):
        flight.supervisor.take_off()


def test_a_vehicle_that_was_asked_to_return_in_an_outage_can_be_asked_again(underway):
    underway.loss = 1
    underway.fly(10)
    with pytest.raises(InputError, match="link is down"):
        underway.supervisor.return_home()
    underway.loss = 0
    assert underway.stays_put()
    assert underway.supervisor.phase is Phase.HELD
    underway.supervisor.return_home()
    underway.until(lambda: underway.airframe.mode == Mode.RETURN)
