"""A sortie is one flight, from a take-off to a landing. It owns the UAV's home and the range that the UAV has used."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace
from enum import Enum

from ..model.frames import Position
from ..model.uav_status import UavStatus
from .fleet_status import Odometer
from .pose_filter import ReportedPose

# These heights are metres from the terrain, or else from z = 0 of the UAV's own frame.
# They matter only for a UAV without a status.
GROUND_HEIGHT = 2.0
AIR_HEIGHT = 4.0

REST_SECONDS = 1.0  # A UAV at ground height has landed once it has stayed this long within REST_METRES.
REST_METRES = 1.0

LONGEST_OUTAGE = 900.0  # Seconds after which a logged sortie may be over, and another one begun.
TOP_SPEED = 50.0  # In m/s. A UAV that would have had to fly faster since it was logged is on another sortie.
CLOCK_JUMP = 3.0  # Seconds. A pose that is this much older than the one before shows that the clock was set back.
DATE_STEP = 10.0  # A sortie's date moves in steps of this many seconds, so that a hover needs few writes.


class HomeSource(str, Enum):
    FIRST_POSE = "first pose"
    TAKE_OFF = "take-off"
    SET = "set"


@dataclass
class Sortie(Odometer):
    """All that the logbook keeps of a UAV. `start` is its home, at the height `z` of the UAV's frame `frame_id`."""

    z: float = 0.0
    frame_id: str = ""
    home_source: HomeSource = HomeSource.TAKE_OFF
    on_ground: bool = False
    """Whether the UAV is known to wait for its take-off."""
    has_climbed: bool = False
    date: float = field(default_factory=time.time)
    """When the UAV was last heard, in seconds since 1970."""
    charge: float | None = None
    """The lowest charge of its battery."""
    full_scale: float = 1.0
    """What its battery reports when it is full."""
    took_off: float = 0.0
    """On the ROS clock. It is 0 if that is unknown, and the time of the last pose while the UAV is on the ground."""

    @staticmethod
    def at(pose: ReportedPose, on_ground: bool = False) -> Sortie:
        return Sortie(
            pose.point, pose.point, z=pose.position[2], frame_id=pose.frame_id, on_ground=on_ground, took_off=pose.time
        )

    @property
    def home(self) -> Position:
        return (*self.start, self.z)

    @property
    def age(self) -> float:
        return abs(time.time() - self.date)

    @property
    def is_recent(self) -> bool:
        return self.age <= LONGEST_OUTAGE

    def may_go_on_at(self, pose: ReportedPose) -> bool:
        """Whether a UAV that was last heard on this sortie can be at `pose` now, without another sortie between."""
        is_in_reach = math.dist(self.last, pose.point) <= TOP_SPEED * (self.age + DATE_STEP)
        return self.is_recent and is_in_reach


class SortieTracker:
    """Begins and ends the sorties of one UAV, by its status or else by its height."""

    def __init__(self, logged: Sortie | None = None) -> None:
        self.sortie: Sortie | None = None
        """This is None until the first pose."""
        self.status: UavStatus | None = None
        self.logged = logged
        """The sortie that an earlier planner knew of, until it is known to be over."""
        self.has_seen_ground = False
        """Whether a status or a reset has shown where a sortie begins. Heights alone may be those of a glitch."""
        self._last_low: ReportedPose | None = None
        self._rest: ReportedPose | None = None
        self._last_time = -math.inf

    @property
    def has_guessed_home(self) -> bool:
        if self.sortie is None or self.sortie.home_source is not HomeSource.FIRST_POSE:
            return False
        return self.sortie.has_climbed or self.status is not None

    @property
    def is_searching(self) -> bool:
        """Whether the UAV follows paths. Without a status, it does unless it is known to have landed."""
        if self.status:
            return self.status is UavStatus.SEARCHING
        return not (self.sortie and self.sortie.on_ground)

    @property
    def metres(self) -> float:
        """The metres of its range that the UAV has used."""
        return self.sortie.metres if self.sortie else 0.0

    def meet(self, pose: ReportedPose) -> None:
        """Take the first `pose`, or one that replaces the poses so far."""
        logged = self.logged if self.logged and self.logged.may_go_on_at(pose) else None
        if self.has_seen_ground:
            if self.sortie is None and logged and logged.on_ground:
                self.sortie = logged  # Its home may have been set.
            self._begin(pose, on_ground=self.status is UavStatus.LANDED)
        elif logged is None:
            self.guess(pose)
        elif self.status is None and _is_low(pose) and (logged.on_ground or logged.has_climbed):
            self.sortie = logged
            self._land(pose)
        else:
            self.sortie = _resumed(logged)
        self._last_low = None

    def guess(self, pose: ReportedPose) -> None:
        """Begin a sortie at `pose`, although the UAV may have taken off elsewhere."""
        self.sortie = replace(Sortie.at(pose), home_source=HomeSource.FIRST_POSE, has_climbed=_is_high(pose))

    def start_again(self) -> None:
        """The next call of `meet` begins a new sortie, as a simulator has put the UAV back at its start."""
        self.sortie = None
        self.logged = None
        self.has_seen_ground = True

    def note_pose(self, pose: ReportedPose, jitter: float) -> float:
        """Follow the UAV to `pose`, and return the metres that this has added to its flight."""
        if self.status is None:
            self._watch_height(pose)
        assert self.sortie, "`meet` comes first"
        if self.sortie.on_ground:
            self._begin(pose, on_ground=True)
        self._watch_clock(self.sortie, pose.time)
        before = self.sortie.metres
        self.sortie.note(pose.point, jitter)
        self.sortie.has_climbed |= _is_high(pose)
        self.sortie.date = time.time() // DATE_STEP * DATE_STEP
        return self.sortie.metres - before

    def note_status(self, status: UavStatus, pose: ReportedPose | None) -> bool:
        """Take the `status` of a UAV that was last at `pose`. Return whether it ends a sortie."""
        before = self.status
        self.status = status
        has_only_just_taken_off = before is None and status is UavStatus.CLIMBING
        has_landed = has_only_just_taken_off or (status is UavStatus.LANDED and before is not status)
        if has_landed:
            self.has_seen_ground = True
            self._land(pose)
        if self.sortie and status is not UavStatus.LANDED:
            self.sortie.on_ground = False
        return has_landed

    def note_swap(self, pose: ReportedPose | None, was_unseen: bool) -> None:
        """Take a new battery. A swap that `was_unseen` shows that the UAV has landed since the logbook was written."""
        if was_unseen:
            self.logged = None
        if self.sortie is None or pose is None:
            return
        if was_unseen and not (self.has_seen_ground or self.sortie.on_ground):
            self.guess(pose)
        self.sortie.metres = 0.0
        self.sortie.took_off = pose.time

    def set_home(self, position: Position, frame_id: str) -> None:
        """Move the home of this sortie. On the ground, that is the sortie which begins with the next take-off."""
        assert self.sortie, "`meet` comes first"
        x, y, z = position
        self.sortie = replace(self.sortie, start=(x, y), z=z, frame_id=frame_id, home_source=HomeSource.SET)

    def _watch_clock(self, sortie: Sortie, now: float) -> None:
        """A clock that is set back gives a sortie no more time. One that is at 0 has not been heard yet."""
        if not now:
            return
        if not sortie.took_off:
            sortie.took_off = now
        elif now < self._last_time - CLOCK_JUMP and sortie.took_off != now:
            sortie.took_off += now - self._last_time
        sortie.took_off = min(sortie.took_off, now)
        self._last_time = now

    def _watch_height(self, pose: ReportedPose) -> None:
        assert self.sortie, "`meet` comes first"
        if _is_low(pose):
            self._last_low = pose
            if self.sortie.has_climbed and self._is_at_rest(pose):
                self._land(pose)
            return
        self._rest = None
        self.sortie.on_ground = False
        if _is_high(pose) and not self.sortie.has_climbed and self._last_low:
            self._begin(self._last_low, on_ground=False)

    def _is_at_rest(self, pose: ReportedPose) -> bool:
        if self._rest is None or math.dist(self._rest.position, pose.position) > REST_METRES:
            self._rest = pose
        return pose.seconds_since(self._rest) >= REST_SECONDS

    def _land(self, pose: ReportedPose | None) -> None:
        if self.sortie and not self.sortie.on_ground:
            self.sortie = None
        if pose:
            self._begin(pose, on_ground=True)

    def _begin(self, pose: ReportedPose, on_ground: bool) -> None:
        """Begin a sortie at `pose`. It keeps a home that was set for it."""
        before = self.sortie
        self.sortie = Sortie.at(pose, on_ground)
        if before and before.home_source is HomeSource.SET:
            self.set_home(before.home, before.frame_id)


def _resumed(logged: Sortie) -> Sortie:
    """A UAV that was logged on the ground has taken off unseen, and perhaps from another place."""
    if logged.on_ground and logged.home_source is HomeSource.TAKE_OFF:
        return replace(logged, on_ground=False, home_source=HomeSource.FIRST_POSE)
    return replace(logged, on_ground=False)


def _is_low(pose: ReportedPose) -> bool:
    return abs(pose.height) <= GROUND_HEIGHT


def _is_high(pose: ReportedPose) -> bool:
    return abs(pose.height) >= AIR_HEIGHT
