"""Tells the poses that a UAV can have flown to from glitches and jumps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

from ..model.frames import Position

SLACK = 5.0
"""In metres. A move of this length is possible at any moment, as a position estimate corrects itself."""

JUMP_SECONDS = 3.0
"""Poses that cannot be reached are accepted once they have agreed with each other for this long."""

ENOUGH_POSES = 3
"""Fewer poses than this may all be wrong, even if they agree."""

MISSED_HOPS = 10
"""No more hops of a fast simulation pass between two poses that are read."""

HOP_TOLERANCE = 0.001
"""A share of a cell."""


@dataclass(frozen=True)
class ReportedPose:
    """A pose in the UAV's own frame, which is called `frame_id`."""

    position: Position
    frame_id: str
    received_at: float  # on the wall clock
    time: float = 0.0  # when the pose was true, on the ROS clock
    stamp: float = 0.0  # on the sender's clock, or 0 if it set none
    ground: float = 0.0  # the z of the ground under it

    @property
    def height(self) -> float:
        return self.position[2] - self.ground

    @property
    def point(self) -> tuple[float, float]:
        return self.position[:2]

    def seconds_since(self, earlier: ReportedPose) -> float:
        """By the clock that runs fastest, so that a fast simulation is no fault."""
        stamped = self.stamp - earlier.stamp if earlier.stamp else 0.0
        return max(self.received_at - earlier.received_at, self.time - earlier.time, stamped)


@dataclass(frozen=True)
class PoseRules:
    """Which moves are possible."""

    max_speed: float = 0.0  # In m/s. 0 allows every move.
    cell: float = 0.0  # A simulator may hop to a neighbouring cell of this many metres, in no time.

    def can_fly(self, start: ReportedPose, end: ReportedPose) -> bool:
        reach = SLACK + self.max_speed * end.seconds_since(start)
        return not self.max_speed or math.dist(start.position, end.position) <= reach

    def is_hop(self, start: ReportedPose, end: ReportedPose) -> bool:
        metres = math.dist(start.position, end.position)
        return any(abs(metres - cells * self.cell) < HOP_TOLERANCE * self.cell for cells in (1, math.sqrt(2)))

    def allow(self, start: ReportedPose, end: ReportedPose) -> bool:
        return self.can_fly(start, end) or self.is_hop(start, end)


class Verdict(Enum):
    FIRST = auto()
    """The first pose, or one that shows the first poses to be wrong."""
    FLOWN = auto()
    CAUGHT_UP = auto()
    """The UAV jumped here, and has since had the time to fly here."""
    JUMPED = auto()
    """The UAV cannot have flown here, but its poses stay here."""
    IGNORED = auto()


class PoseFilter:
    """Judges each pose of one UAV by the poses before it."""

    def __init__(self) -> None:
        self.accepted: ReportedPose | None = None
        """The last pose that was not ignored."""
        self.heard: ReportedPose | None = None
        """The last pose of all."""
        self.leapt_at = -math.inf
        """The wall time of the last move that was too fast for a real vehicle."""
        self._poses_accepted = 0
        self._has_left_origin = False
        self._first_suspect: ReportedPose | None = None
        self._suspects = 0

    @property
    def is_confirmed(self) -> bool:
        """Whether enough poses agree that a later one no longer replaces them as the first."""
        return self._poses_accepted >= ENOUGH_POSES and self._has_left_origin

    def restart(self) -> None:
        """Take the next pose as the first, wherever it is."""
        self._poses_accepted = 0

    def judge(self, pose: ReportedPose, rules: PoseRules, expects_origin: bool) -> Verdict:
        """Judge `pose`. Unless `expects_origin`, poses at exactly (0, 0, 0) may only mean that there is no fix yet."""
        before = self.heard or pose
        self.heard = pose
        if not rules.can_fly(before, pose):
            self.leapt_at = pose.received_at
        self._has_left_origin |= expects_origin
        verdict = self._verdict(pose, before, rules)
        if verdict is not Verdict.IGNORED:
            self._accept(pose, is_first=verdict is Verdict.FIRST)
        return verdict

    def _verdict(self, pose: ReportedPose, before: ReportedPose, rules: PoseRules) -> Verdict:
        if self.accepted is None or not self._poses_accepted:
            return Verdict.FIRST
        follows_suspect = self._first_suspect is not None and rules.allow(before, pose)
        if follows_suspect and self._overrules(self.accepted, pose):
            return Verdict.FIRST
        if rules.allow(self.accepted, pose):
            return Verdict.CAUGHT_UP if follows_suspect else Verdict.FLOWN
        if rules.is_hop(before, pose) and math.dist(self.accepted.point, pose.point) <= MISSED_HOPS * rules.cell:
            return Verdict.FLOWN
        if self._first_suspect is None or not follows_suspect:
            self._first_suspect = pose
            self._suspects = 0
        self._suspects += 1
        has_lasted = self._suspects >= ENOUGH_POSES and pose.seconds_since(self._first_suspect) >= JUMP_SECONDS
        return Verdict.JUMPED if has_lasted else Verdict.IGNORED

    def _overrules(self, first: ReportedPose, pose: ReportedPose) -> bool:
        return not self.is_confirmed and math.dist(first.point, pose.point) > SLACK

    def _accept(self, pose: ReportedPose, is_first: bool) -> None:
        self.accepted = pose
        self._poses_accepted = 1 if is_first else self._poses_accepted + 1
        self._has_left_origin |= any(pose.position)
        self._first_suspect = None
