"""One search to plan. The problem says which moves are legal and what a look sees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from .airspace import Airspace, airspace
from .arrays import Bools, Floats, Ints
from .checks import number, positive, whole
from .feasibility import check_start_separation, check_starts, find_first_step
from .flight.aircraft import CRUISE_SPEED, Aircraft
from .flight.clearance import closed_counts, is_clear
from .flight.feasibility import check_ceilings, check_timed
from .flight.following import fly_over
from .flight.in_flight import InFlight
from .flight.terrain import Terrain
from .flight.trajectory import Trajectory, fly
from .grid import Cell, Grid, Window
from .layers import checked_detectability, checked_no_fly, normalised
from .size_limits import check_memory, check_size, checked_duration, estimate_bytes, limits_bytes
from .target.motion import Motion
from .uav import Sensor, Uav, disc

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

OBJECTIVES = ("expected_time", "detection_probability")

BOTH_LIMITS = "cannot go with a horizon; keep duration to plan in seconds, or horizon to plan in steps"
NEEDS_DURATION = "means nothing in a plan in steps; give a duration in place of the horizon, or delete it"


@dataclass(frozen=True, eq=False)
class Problem:
    """A belief, a fleet, and a horizon or a duration. A problem is frozen, so change it with `dataclasses.replace`.

    With a `horizon`, it is planned in the paper's step model. In each step the target moves, every UAV moves, and every
    UAV looks. There is no look at step 0. With a `duration`, it is planned in the timed model: in seconds and metres.

    Args:
        grid: The cells, and where they lie in the map frame.
        belief: A raster `[y, x]` of weights that say where the target may be. It is normalised to sum to 1.
        uavs: The fleet. Each UAV needs a name of its own.
        horizon: The number of steps to plan. It is 0 in the timed model.
        motion: How the target moves. None means that it stays where it is.
        sensor: The sensor of each UAV that has none of its own.
        step_time: The duration of a step in seconds. None means the time to cross a cell at `CRUISE_SPEED`.
        name: The scenario's name, for reports.
        description: The scenario's description, for reports.
        elapsed: The steps that the target has already moved. This matters if its motion changes from step to step.
        objective: "expected_time" to find the target soon, or "detection_probability" to find it within the horizon.
        moves: 8 with diagonal moves, or 4 without them.
        hover: Whether a UAV may stay in its cell for a step.
        no_fly: A raster `[y, x]` that is true in the cells that no UAV may enter.
        separation: The least distance between two UAVs, in metres.
        underway: Whether the fleet is already flying, and must be planned for wherever it is. A UAV in a closed cell
            then leaves by the shortest path, two UAVs that are too near come no nearer, a UAV that the others block
            waits, and a UAV that is late flies straight home. In the timed model, each UAV's `in_flight` says how it
            is moving, and a UAV hovers where its route ends.
        duration: The seconds to plan, in place of a horizon. `moves` and `hover` then have no effect, and `step_time`
            only says how often a target moves whose motion is given in steps.
        aircraft: In the timed model, the aircraft of each UAV that has none of its own.
        detectability: In the timed model, a raster `[y, x]` from 0 to 1 that multiplies each sensor's
            `detection_probability`. None means 1 everywhere.
        terrain: The height of the ground, which the aircraft follow. None means flat ground.

    Raises:
        InputError: If a value is invalid, the problem is too large, or the fleet has no legal plan.
    """

    grid: Grid
    belief: Floats = field(repr=False)
    uavs: Sequence[Uav]
    horizon: int = 0
    motion: Motion | None = None
    sensor: Sensor = field(default_factory=Sensor)
    step_time: float | None = None
    name: str = ""
    description: str = ""
    elapsed: int = 0
    objective: str = "expected_time"
    moves: int = 8
    hover: bool = False
    no_fly: Bools | None = field(default=None, repr=False)
    separation: float = 0.0
    underway: bool = False
    duration: float | None = None
    aircraft: Aircraft = field(default_factory=Aircraft)
    detectability: Floats | None = field(default=None, repr=False)
    terrain: Terrain | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "uavs", tuple(self.uavs))
        self._check_time_limit()
        object.__setattr__(self, "elapsed", whole(self.elapsed, "elapsed", 0))
        if self.step_time is not None:
            positive(self.step_time, "step_time")
        if self.objective not in OBJECTIVES:
            raise InputError(f"must be {' or '.join(OBJECTIVES)}, not {self.objective!r}", "objective")
        if self.moves not in (4, 8):
            raise InputError(f"must be 4 or 8, not {self.moves!r}", "moves")
        if not isinstance(self.hover, bool):
            raise InputError(f"must be true or false, not {self.hover!r}", "hover")
        object.__setattr__(self, "separation", number(self.separation, "separation", 0))
        if not self.uavs:
            raise InputError("is empty; list at least one UAV", "uavs")
        check_size(self.grid.cells, len(self.uavs), self.horizon)
        if self.no_fly is not None:
            object.__setattr__(self, "no_fly", checked_no_fly(self.no_fly, self.grid))
        if self.detectability is not None:
            object.__setattr__(self, "detectability", checked_detectability(self.detectability, self.grid))
        self._check_feasible()
        object.__setattr__(self, "belief", normalised(self.belief, self.grid))

    def _check_time_limit(self) -> None:
        if self.duration is not None:
            if self.horizon:
                raise InputError(BOTH_LIMITS, "duration")
            object.__setattr__(self, "duration", checked_duration(self.duration))
            object.__setattr__(self, "horizon", 0)
            return
        if self.horizon == 0:
            raise InputError("must be at least 1, not 0; give the steps to plan, or a duration in seconds", "horizon")
        object.__setattr__(self, "horizon", whole(self.horizon, "horizon", 1))
        if self.detectability is not None:
            raise InputError(NEEDS_DURATION, "detectability")
        if self.aircraft.needs_duration or any(self.aircraft_of(uav).needs_duration for uav in self.uavs):
            raise InputError(NEEDS_DURATION, "aircraft")

    def _check_feasible(self) -> None:
        check_starts(self.airspace, self.uavs, self.underway)
        if self.separation and not self.underway:
            starts = {uav.name: self.start_of(uav) for uav in self.uavs if not uav.is_later_sortie}
            check_start_separation(starts, self.separation, self.grid.resolution)
        if self.terrain is not None:
            check_ceilings(self)
        if self.motion is not None:
            self.motion.check_fits(self.grid)
        if self.is_timed:
            check_timed(self)
        else:
            self._check_memory()
            _ = self.first_step  # This refuses a fleet that has no legal first step.

    def _check_memory(self) -> None:
        transitions = 0 if self.motion is None else self.motion.entries(self.grid.whole)
        needed = estimate_bytes(self.grid.cells, self.window.cells, len(self.uavs), self.horizon, transitions)
        footprint = max(math.pi * self.sight(uav) ** 2 for uav in self.uavs)
        homes = len({uav.destination for uav in self.uavs} - {None})
        needed += limits_bytes(self.grid.cells, len(self.uavs), self.horizon, footprint, homes, self.no_fly is not None)
        check_memory(needed, f"{self.grid.cells:,} cells, a fleet of {len(self.uavs)} and {self.horizon:,} steps")

    @property
    def names(self) -> list[str]:
        return [uav.name for uav in self.uavs]

    @property
    def is_timed(self) -> bool:
        """Whether it is planned in seconds and metres, and not in steps and cells."""
        return self.duration is not None

    @property
    def seconds(self) -> float:
        """How long the search lasts."""
        return self.horizon * self.step_seconds if self.duration is None else self.duration

    @property
    def step_seconds(self) -> float:
        """The duration of a step."""
        if self.step_time is None:
            return self.grid.resolution / CRUISE_SPEED
        return float(self.step_time)

    @property
    def top_speed(self) -> float:
        """The cruise speed of the fastest UAV in the timed model."""
        return max(self.aircraft_of(uav).speed for uav in self.uavs)

    @cached_property
    def window(self) -> Window:
        """The cells that can matter: those that the fleet can see in time, and those from which the target can come."""
        target_speed = 0 if self.motion is None else self.motion.speed
        margin = self.horizon * (1 + target_speed) + target_speed + math.ceil(max(map(self.sight, self.uavs)))
        return self.grid.around((uav.cell for uav in self.uavs), margin)

    @cached_property
    def airspace(self) -> Airspace:
        if self.is_timed:
            return airspace(self.grid.shape, self.no_fly, 8, True)
        return airspace(self.grid.shape, self.no_fly, self.moves, self.hover)

    @cached_property
    def closed_counts(self) -> Ints:
        return closed_counts(self.no_fly)

    @cached_property
    def first_step(self) -> list[Cell | None]:
        """A cell for each UAV at step 1 that keeps the separation. None means that the UAV stays landed."""
        if self.hover or self.underway or not self.separation:
            return [uav.cell for uav in self.uavs]  # Each UAV may wait, or its move does not matter to the others.
        return find_first_step(self.airspace, self.uavs, self.separation, self.grid.resolution)

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells that a UAV may fly to from `cell` in one step."""
        return self.airspace.neighbours(cell)

    def can_move(self, start: Cell, end: Cell) -> bool:
        """Whether one legal move leads from `start` to `end`."""
        return self.airspace.can_move(start, end)

    def reach(self, uav: Uav) -> float:
        """The length in cells that `uav` may still fly. It is never less than the UAV's way home."""
        return self.airspace.reach(uav, self.grid.resolution)

    def sensor_of(self, uav: Uav) -> Sensor:
        """The sensor of `uav`: its own, or else the fleet's."""
        return uav.sensor or self.sensor

    def aircraft_of(self, uav: Uav) -> Aircraft:
        """The aircraft of `uav`: its own, or else the fleet's."""
        return uav.aircraft or self.aircraft

    def start_of(self, uav: Uav) -> Floats:
        """Where `uav` starts, in metres of the grid frame."""
        if self.is_timed and uav.position is not None:
            return self.grid.from_map_frame(np.array(uav.position))
        return (np.array(uav.cell) + 0.5) * self.grid.resolution

    def committed_of(self, uav: Uav) -> Floats:
        """The waypoints with which each route of `uav` begins, in the grid frame. The first is its start."""
        if uav.in_flight is None or not uav.in_flight.committed:
            return self.start_of(uav)[None]
        return np.vstack([self.start_of(uav), self.grid.from_map_frame(np.array(uav.in_flight.committed))])

    def home_of(self, uav: Uav) -> Floats:
        """Where a route of `uav` ends if it must return, in the grid frame."""
        if uav.in_flight is None or uav.in_flight.home is None:
            return self.start_of(uav)
        return self.grid.from_map_frame(np.array(uav.in_flight.home))

    def fly(self, uav: Uav, points: Floats) -> Trajectory:
        """The flight of `uav` through `points` of the grid frame, from the speed that it has at second 0."""
        state = uav.in_flight or InFlight()
        aircraft = self.aircraft_of(uav)
        departure = self.departure_of(uav)
        if self.terrain is None:
            flight = fly(points, aircraft, state.speed, departure)
        else:
            flight = fly_over(self.terrain, self.grid, points, aircraft, state.speed, departure, state.elevation)
        return replace(flight, begins=departure) if uav.takeoff else flight

    def departure_of(self, uav: Uav) -> float:
        """The second at which `uav` can leave its first waypoint."""
        if uav.takeoff:
            return uav.takeoff.second + self.aircraft_of(uav).takeoff_seconds
        return uav.in_flight.wait if uav.in_flight else 0.0

    def deadline_of(self, uav: Uav) -> float:
        """The second by which the route of `uav` must end. A sortie must then still land."""
        aircraft = self.aircraft_of(uav)
        if uav.takeoff and aircraft.endurance:
            return min(uav.takeoff.second + aircraft.endurance, self.seconds) - aircraft.landing_seconds
        return min(uav.in_flight.deadline, self.seconds) if uav.in_flight else self.seconds

    def flying_seconds(self, uav: Uav) -> float:
        """How long the route of `uav` may last."""
        return max(self.deadline_of(uav) - self.departure_of(uav), 0.0)

    def is_clear(self, start: Floats, end: Floats, clearance: float) -> bool:
        """Whether a leg between two points of the grid frame stays more than `clearance` metres from closed cells."""
        side = self.grid.resolution
        return is_clear(self.closed_counts, complex(*start) / side, complex(*end) / side, clearance / side)

    def detectability_at(self, places: np.ndarray) -> Floats | float:
        """The detectability at each place x + iy of the grid frame. Off the grid, it is that of the nearest cell."""
        if self.detectability is None:
            return 1.0
        return self.detectability.take(self.grid.indices_at(places))

    def sight(self, uav: Uav) -> float:
        """The radius of a UAV's look, in cells."""
        return min(self.sensor_of(uav).radius / self.grid.resolution, math.hypot(*self.grid.shape))

    def footprint(self, uav: int, cell: Cell) -> tuple[Ints, float]:
        """What a look by UAV number `uav` from `cell` covers, as indices into a flat raster, and its Pd there."""
        sight = self.sight(self.uavs[uav])
        chance = self.sensor_of(self.uavs[uav]).detection_probability
        if sight == 0:
            return np.array([self.grid.index(cell)]), chance
        dx, dy = disc(sight)
        x, y = cell[0] + dx, cell[1] + dy
        on_grid = (x >= 0) & (x < self.grid.width) & (y >= 0) & (y < self.grid.height)
        return (y * self.grid.width + x)[on_grid], chance

    def transition(self, step: int, window: Window | None = None) -> csr_matrix | None:
        """`[from, to]`: how the target moves in `step`, which counts from 1. None for a static target.

        The matrix covers the cells of `window`, or else the whole grid.
        """
        if self.motion is None:
            return None
        return self.motion.matrix(self.motion.turn(self.elapsed + step), window or self.grid.whole)
