"""One UAV as its own messages describe it: its pose, its sortie and its battery. Positions are in its own frame."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from ..model.flight.aircraft import LEAST_SEARCH, Aircraft
from ..model.frames import Position, is_on_earth
from ..model.uav_status import UavStatus
from .battery import Battery
from .endurance import WayHome, deadline_of
from .pose_filter import JUMP_SECONDS, PoseFilter, PoseRules, ReportedPose, Verdict
from .sortie import Sortie, SortieTracker
from .velocity import VelocityFilter

HIGHEST = 100_000.0  # Metres. A greater z is no height, but most likely an ECEF coordinate.
RESET_SECONDS = 3.0  # A simulator's new search, and its UAVs' jumps to their starts, come within this time.
RESET_POSES = 2  # A UAV that is at its start without a jump must be there by this pose of the new search.
RESET_METRES = 0.5


@dataclass
class Reserve:
    """How near a UAV is to its battery's reserve. Each stage lasts until the battery is replaced."""

    must_return: bool = False
    is_reached: bool = False
    is_home: bool = False


class TrackedUav:
    """Times are wall seconds. `logged` is what an earlier planner knew of this UAV."""

    def __init__(self, name: str, logged: Sortie | None = None) -> None:
        self.name = name
        self.sorties = SortieTracker(logged)
        self.battery = Battery(logged.charge, logged.full_scale) if logged and logged.is_recent else Battery()
        self.reserve = Reserve()
        self.heard_at: float | None = None
        """When the last pose came, even an impossible one. None while a first pose is awaited."""
        self.met_at = math.inf
        self.planned_at = -math.inf
        self.needs_home = False
        self.deadline = math.inf
        """On the ROS clock: when it must be above its home, to land within its endurance."""
        self.is_out_of_time = False
        """Whether its endurance leaves no more than the way home. This lasts until its next sortie."""
        self.is_due_to_return = False
        """Whether its autopilot, which is slower than a route, would have to start home now."""
        self.impossible: Position | None = None
        """The last pose, if it was nowhere near the Earth's surface."""
        self.pose_fault = "", -math.inf
        """What was last wrong with the poses, and when."""
        self._filter = PoseFilter()
        self._velocity = VelocityFilter((0.0, 0.0), -math.inf)
        self._start: Position | None = None
        self._reset_until = -math.inf
        self._is_simulated = False
        self._poses_in_search = 0

    @property
    def pose(self) -> ReportedPose | None:
        """The last pose that was possible."""
        return self._filter.accepted

    @property
    def velocity(self) -> tuple[float, float]:
        return self._velocity.velocity

    @property
    def logbook_entry(self) -> Sortie | None:
        """The first poses may prove wrong, so they do not replace an entry."""
        sortie = self.sorties.sortie
        if sortie is None or (self.sorties.logged and not self._filter.is_confirmed):
            return self.sorties.logged
        gauge = self.battery.gauge
        charge = gauge.charge if gauge and not self.battery.is_only_logged else None
        return replace(sortie, charge=charge, full_scale=self.battery.scale.full)

    def is_silent(self, now: float, timeout: float) -> bool:
        """A jump takes some time to be accepted, and that time is no silence."""
        if not timeout or self.heard_at is None or self.pose is None:
            return False
        return now - self.heard_at > timeout or now - self.pose.received_at > timeout + JUMP_SECONDS

    def note_pose(self, pose: ReportedPose, rules: PoseRules, jitter: float, has_offset: bool) -> None:
        self.heard_at = pose.received_at
        if not is_on_earth(*pose.position) or abs(pose.position[2]) > HIGHEST:
            self.impossible = pose.position
            self._report(f"is ignored, as it is not near the ground: {_in_words(pose)}; is it in ECEF?", pose)
            return
        self.impossible = None
        self._poses_in_search += 1
        before = self.pose
        verdict = self._filter.judge(pose, rules, expects_origin=has_offset or self.sorties.has_seen_ground)
        if self._is_reset(pose, verdict):
            self._reset_until = -math.inf
            self.sorties.start_again()
            self._filter.restart()
            verdict = self._filter.judge(pose, rules, expects_origin=True)
        elif before:
            self._report_verdict(verdict, before, pose)
        if verdict is not Verdict.IGNORED:
            self._follow(pose, verdict, jitter)

    def watch_endurance(self, aircraft: Aircraft, way: WayHome, altitude_offset: float) -> None:
        """Call it after each pose."""
        sortie, pose = self.sorties.sortie, self.pose
        assert sortie, "a pose begins a sortie"
        assert pose
        deadline = deadline_of(sortie, aircraft, way, altitude_offset)
        if deadline != self.deadline and self.is_out_of_time:
            self.is_out_of_time = False
            self.reserve.is_home = False
        self.deadline = deadline
        seconds = math.inf if sortie.on_ground else deadline - pose.time - LEAST_SEARCH
        self.is_out_of_time |= seconds <= way.seconds_on_route(aircraft)
        self.is_due_to_return = seconds <= way.seconds_by_autopilot(aircraft)

    def note_status(self, status: UavStatus) -> None:
        if self.sorties.note_status(status, self.pose):
            self._filter.restart()  # A simulator lands a UAV by putting it back at its start.

    def note_new_search(self, now: float, is_simulated: bool) -> None:
        """A simulator that resets its UAVs begins a new search too. A new search alone changes nothing."""
        self._reset_until = now + RESET_SECONDS
        self._is_simulated = is_simulated
        self._poses_in_search = 0

    def note_battery(self, percentage: float, present: bool, pack: Hashable, now: float) -> None:
        gauge = self.battery.gauge
        self.battery.note(percentage, present, pack, now)
        if self.battery.gauge is not gauge:
            self.reserve = Reserve()

    def set_home(self, position: Position, frame_id: str) -> None:
        self.sorties.set_home(position, frame_id)
        self.sorties.logged = None
        self.reserve.is_home = False

    def take_swap(self, now: float) -> bool:
        """Return True once for each new battery. It gives the UAV its whole range again."""
        if not self.battery.take_swap(now):
            return False
        self.reserve = Reserve()
        self.sorties.note_swap(self.pose, was_unseen=self.battery.is_only_logged)
        self.battery.is_only_logged = False
        return True

    def _follow(self, pose: ReportedPose, verdict: Verdict, jitter: float) -> None:
        if verdict is Verdict.FIRST:
            self.sorties.meet(pose)
            self.met_at = pose.received_at
        sortie = self.sorties.sortie
        assert sortie, "a first pose begins a sortie"
        if verdict is Verdict.FIRST:
            self._start = (*sortie.start, pose.position[2])
        if verdict is Verdict.JUMPED:
            sortie.last = pose.point
        if verdict is Verdict.FLOWN:
            self._velocity.note(pose.point, pose.time)
        else:
            self._velocity = VelocityFilter(pose.point, pose.time)
        self.battery.metres += self.sorties.note_pose(pose, jitter)

    def _is_reset(self, pose: ReportedPose, verdict: Verdict) -> bool:
        """Whether a simulator has put the UAV back at its start. With a status, that needs both signs of it."""
        if pose.received_at > self._reset_until or self._start is None:
            return False
        if self._poses_in_search > RESET_POSES and verdict is not Verdict.IGNORED:
            return False
        signs = self._is_simulated, pose.received_at - self._filter.leapt_at <= RESET_SECONDS
        has_signs = any(signs) if self.sorties.status is None else all(signs)
        return has_signs and math.dist(pose.position, self._start) <= RESET_METRES

    def _report_verdict(self, verdict: Verdict, before: ReportedPose, pose: ReportedPose) -> None:
        if verdict in (Verdict.FIRST, Verdict.FLOWN):
            return
        jump = f"{math.dist(before.position, pose.position):.0f} m to {_in_words(pose)}"
        if verdict is Verdict.IGNORED:
            self._report(f"is ignored, as it jumps {jump}, faster than max_pose_speed", pose)
        elif verdict is Verdict.CAUGHT_UP:
            self._report(f"has jumped {jump} and stayed there; the jump counts as flown", pose)
        else:
            self._report(f"has jumped {jump} and stayed there; the jump uses no range, but check its home", pose)

    def _report(self, fault: str, pose: ReportedPose) -> None:
        self.pose_fault = f"{self.name}'s pose {fault}", pose.received_at


def _in_words(pose: ReportedPose) -> str:
    return "({:.8g}, {:.8g}, {:.8g})".format(*(round(metres, 1) for metres in pose.position))
