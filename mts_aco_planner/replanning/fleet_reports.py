"""All that a fleet's UAVs have reported, each in its own frame, and the warnings that follow from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping

from ..errors import InputError
from ..model import Aircraft
from ..model.frames import Position
from ..model.uav_status import UavStatus
from .endurance import WayHome
from .fleet_config import FleetConfig
from .pose_filter import PoseRules, ReportedPose
from .sortie import Sortie
from .tracked_uav import Reserve, TrackedUav

POSE_WAIT = 1.0  # Seconds to wait for the first pose of a UAV, and then for its first status.
JITTER = 2.0  # A move of fewer metres is noise.
NOTICE_SECONDS = 3.0  # A passing fault is reported for this long.
SHORTEST_SEARCH = 5.0  # Seconds. Beliefs that each begin a search sooner come from a publisher that always says now.
UNPLANNED_SECONDS = 5.0  # A UAV at its reserve waits no longer for a path home.
PAUSE_SECONDS = 30.0  # A UAV with time left for a route home waits this long for one, as Return mode knows no zones.
STAMP_AGES = -0.5, 2.0  # Seconds. A stamp with an age outside these is unset, or is from another clock.


class FleetReports:
    """Collects poses, statuses and battery readings. `clock` gives wall seconds."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.config = FleetConfig()
        self.uavs: dict[str, TrackedUav] = {}
        """The UAVs of the fleet, in its order."""
        self._clock = clock
        self._cell = 0.0
        self._jitter = JITTER
        self._ever_known: dict[str, TrackedUav] = {}  # A UAV that leaves the fleet keeps its sortie.
        self._first_pose_at: float | None = None
        self._listening_since = clock()
        self._search: float | None = None
        self._search_changed_at = -math.inf

    def resume(self, sorties: Mapping[str, Sortie], search: float) -> None:
        """Go on from an earlier planner's `sorties`, and the time at which its `search` began. Call this first."""
        self._ever_known = {name: TrackedUav(name, sortie) for name, sortie in sorties.items()}
        self._search = search

    def configure(self, config: FleetConfig) -> None:
        before = self.config
        self.config = config
        self.uavs = {name: self._ever_known.setdefault(name, TrackedUav(name)) for name in config.names}
        if (before.battery_range, before.battery_reserve) != (config.battery_range, config.battery_reserve):
            for uav in self._ever_known.values():
                uav.reserve = Reserve()

    def expect_pose(self, name: str) -> None:
        """Begin to wait for a new pose of the UAV `name`."""
        self.uavs[name].heard_at = None
        self._listening_since = self._clock()

    def note_pose(self, name: str, position: Position, frame_id: str, stamp: float = 0.0, now: float = 0.0) -> None:
        """Record that the UAV `name` is at `position` of its own frame, `frame_id`. `now` is on the ROS clock."""
        youngest, oldest = STAMP_AGES
        time = stamp if stamp and youngest <= now - stamp <= oldest else now
        pose = ReportedPose(
            position, frame_id, self._clock(), time, stamp, self._ground_under(name, position, frame_id)
        )
        rules = PoseRules(self.config.max_pose_speed, self._cell)
        self.uavs[name].note_pose(pose, rules, self._jitter, has_offset=bool(self.config.offsets.get(name)))
        self._watch_endurance(self.uavs[name])
        if self._first_pose_at is None:
            self._first_pose_at = pose.received_at

    def note_status(self, name: str, status: UavStatus) -> None:
        self.uavs[name].note_status(status)

    def note_battery(self, name: str, percentage: float, present: bool = True, pack: Hashable = "") -> None:
        """Record a reading of one `pack`. Raises InputError for a `percentage` that fits no scale."""
        self.uavs[name].note_battery(percentage, present, pack, self._clock())

    def note_search(self, started: float, is_simulated: bool = False) -> None:
        """Take the time at which a belief says that its search `started`."""
        before = self._search
        self._search = started
        if before in (None, started):
            self._search_changed_at = -math.inf
            return
        now = self._clock()
        if now - self._search_changed_at > SHORTEST_SEARCH:
            for uav in self.uavs.values():
                uav.note_new_search(now, is_simulated)
        self._search_changed_at = now

    def frame_of(self, name: str) -> str:
        """The frame of the UAV's last valid pose, also after the UAV has left the fleet. It is "" if there is none."""
        uav = self._ever_known.get(name)
        return uav.pose.frame_id if uav and uav.pose else ""

    def present_pose(self, name: str) -> ReportedPose:
        """The UAV's last valid pose. Raises InputError if there is none, or if it is too old."""
        uav = self.uavs[name]
        timeout = self.config.pose_timeout
        is_silent = uav.is_silent(self._clock(), timeout)
        if uav.impossible and (is_silent or uav.pose is None):
            raise InputError("it is off the map, at ({:.8g}, {:.8g}, {:.8g})".format(*uav.impossible))
        if is_silent:
            raise InputError(f"it has been silent for more than pose_timeout, {timeout:g} s")
        if uav.pose is None:
            raise InputError("it has sent no pose yet")
        return uav.pose

    def take_swaps(self) -> list[str]:
        """The UAVs that have got a new battery since the last call."""
        return [name for name, uav in self.uavs.items() if uav.take_swap(self._clock())]

    @property
    def search(self) -> float:
        """When the present search began, on the ROS clock. 0 if that is unknown."""
        return self._search or 0.0

    @property
    def logbook_entries(self) -> dict[str, Sortie]:
        return {name: entry for name, uav in self._ever_known.items() if (entry := uav.logbook_entry)}

    @property
    def charges(self) -> dict[str, float]:
        return {name: uav.battery.gauge.charge for name, uav in self.uavs.items() if uav.battery.gauge}

    @property
    def waits_for_poses(self) -> bool:
        """Whether the first pose has only just come, so that the missing poses are worth waiting for."""
        if self._first_pose_at is None or not self._unheard:
            return False
        return self._clock() - self._first_pose_at < POSE_WAIT

    @property
    def silent(self) -> list[str]:
        """The UAVs that have sent no pose, although they have had time to."""
        return self._unheard if self._clock() - self._listening_since > POSE_WAIT else []

    @property
    def at_reserve(self) -> list[str]:
        """The UAVs whose batteries or endurances leave them nothing to search with."""
        return [name for name, uav in self.uavs.items() if self._is_at_reserve(uav)]

    @property
    def ready_to_land(self) -> list[str]:
        """The UAVs that follow paths and must land, and are either home or get no path that leads there."""
        return [name for name, uav in self.uavs.items() if self._is_ready_to_land(uav)]

    @property
    def warnings(self) -> dict[str, str]:
        """What the operator should know now, each under a key of its own."""
        return {f"{kind} {name}": text for name, uav in self.uavs.items() for kind, text in self._warnings_of(uav)}

    @property
    def _unheard(self) -> list[str]:
        return [name for name, uav in self.uavs.items() if uav.heard_at is None]

    def _ground_under(self, name: str, position: Position, frame_id: str) -> float:
        """The z of the ground under a pose, in the pose's own frame."""
        return 0.0

    def _watch_endurance(self, uav: TrackedUav) -> None:
        if uav.pose is None or uav.sorties.sortie is None:
            return
        aircraft = self.config.aircraft.get(uav.name) or Aircraft()
        way = self._way_home(uav) if aircraft.endurance else WayHome(0.0)
        uav.watch_endurance(aircraft, way, self.config.altitude_offsets.get(uav.name, 0.0))

    def _way_home(self, uav: TrackedUav) -> WayHome:
        assert uav.sorties.sortie, "a pose begins a sortie"
        assert uav.pose
        return WayHome(math.dist(uav.pose.point, uav.sorties.sortie.start))

    def _is_ready_to_land(self, uav: TrackedUav) -> bool:
        if not uav.sorties.is_searching or uav.battery.is_only_logged:
            return False
        unplanned = self._clock() - max(uav.planned_at, uav.met_at)
        if self._is_at_reserve(uav):
            return uav.reserve.is_home or unplanned > UNPLANNED_SECONDS
        return uav.is_due_to_return and unplanned > PAUSE_SECONDS

    def _is_at_reserve(self, uav: TrackedUav) -> bool:
        is_flat = uav.reserve.is_reached or uav.battery.range_left(math.inf, self.config.battery_reserve) == 0
        return is_flat or uav.is_out_of_time

    def _warnings_of(self, uav: TrackedUav) -> Iterator[tuple[str, str]]:
        now = self._clock()
        name = uav.name
        fault, fault_at = uav.pose_fault
        if now - fault_at < NOTICE_SECONDS:
            yield "jump", fault
        if now - uav.battery.uneven_at < NOTICE_SECONDS:
            yield "packs", f"{name}'s battery packs differ; the weakest decides, at {self.charges.get(name, 0):.2f}"
        if uav.is_out_of_time and not uav.reserve.is_home:
            yield "reserve", f"{name} is near the end of its endurance"
        elif self._is_at_reserve(uav) and not uav.reserve.is_home:
            yield "reserve", f"{name}'s battery is at its reserve"
        known_for = now - uav.met_at - POSE_WAIT
        still_matters = uav.needs_home or name in self.charges or known_for < NOTICE_SECONDS
        if uav.sorties.has_guessed_home and known_for > 0 and still_matters:
            cure = f"set the parameter logbook, or correct it with ~/{name}/set_home"
            yield "home", f"{name} was first seen in the air, so its home and its range are guessed; {cure}"
