"""The simulated vehicles of a demo over MAVLink: stand-ins in this process, or PX4 as processes.

Each has a loopback port of its own, so no other vehicle can be armed by mistake.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files.fleet_file import Fleet, Vehicle
from ...model import Anchor, Problem
from ...model.flight.following import MOST_SAG
from ...model.flight.ground import Ground
from ...vehicle.px4 import LOOPBACK, Place
from ...vehicle.sitl import Sitl
from ...vehicle.stand_in.server import StandIn, slope_around, start_of
from ..bringup.processes import NodeError

ANCHOR = Anchor(47.397971, 8.546164)  # This is used if the scenario has no anchor.
LAYER = 5.0  # Metres between the vehicles' heights.
MARGIN = 100.0  # Metres that the vehicles may fly beyond the map.
CLOCK_LEAD = 0.1  # Seconds that the fleet's clock may be ahead of the last report from the slowest PX4.


class SimulatedVehicles(ABC):
    """One for each UAV of a problem. `links` gives the URL and the system id of each, by the UAV's name."""

    def __init__(self, problem: Problem, links: dict[str, tuple[str, int]]) -> None:
        vehicles = [Vehicle(name, *link, LAYER * layer) for layer, (name, link) in enumerate(links.items())]
        grid = problem.grid
        radius = math.hypot(*grid.origin) + math.hypot(*grid.shape) * grid.resolution + MARGIN
        aircraft = [problem.aircraft_of(uav) for uav in problem.uavs]
        lowest = min(Fleet.min_altitude, *(each.height / 2 for each in aircraft))
        highest = max(Fleet.max_altitude, *(max(each.height, each.ceiling) for each in aircraft)) + LAYER * len(
            vehicles
        )
        self.fleet = Fleet(vehicles, _anchor_of(problem), radius=radius, min_altitude=lowest, max_altitude=highest)

    @abstractmethod
    def advance(self, seconds: float) -> float:
        """Let the vehicles fly for at most `seconds`, and return how long they flew."""

    @abstractmethod
    def true_place(self, name: str) -> Place:
        """Where the vehicle really is."""

    @property
    def warnings(self) -> list[str]:
        """What the autopilots have complained of."""
        return []


@contextmanager
def simulated_vehicles(problem: Problem, px4: Path | None = None) -> Iterator[SimulatedVehicles]:
    """Vehicles on the ground at the UAVs' starts: of the PX4 build `px4`, or else stand-ins."""
    homes = {name: start_of(problem, name, _anchor_of(problem)) for name in problem.names}
    with ExitStack() as stack:
        if px4:
            _check_flat_ground_is_cleared(problem)
            yield _Px4Vehicles(problem, _start_together(stack, {name: Sitl(px4, homes[name]) for name in homes}))
        else:
            stand_ins = {
                name: stack.enter_context(closing(StandIn(system_id, homes[name], slope=slope_around(problem, name))))
                for system_id, name in enumerate(homes, 1)
            }
            yield _StandIns(problem, stand_ins)


class _StandIns(SimulatedVehicles):
    def __init__(self, problem: Problem, stand_ins: dict[str, StandIn]) -> None:
        links = {name: (f"udpout://{LOOPBACK}:{each.port}", each.system_id) for name, each in stand_ins.items()}
        super().__init__(problem, links)
        self._stand_ins = stand_ins

    def advance(self, seconds: float) -> float:
        for stand_in in self._stand_ins.values():
            stand_in.step(seconds)
        return seconds

    def true_place(self, name: str) -> Place:
        return self._stand_ins[name].airframe.place()


class _Px4Vehicles(SimulatedVehicles):
    """PX4 keeps its own time, which falls behind on a busy machine. The fleet's clock waits for the slowest."""

    def __init__(self, problem: Problem, sitls: dict[str, Sitl]) -> None:
        super().__init__(problem, {name: (sitl.url, sitl.system_id) for name, sitl in sitls.items()})
        self._sitls = sitls
        self._began = {name: sitl.seconds for name, sitl in sitls.items()}
        self._elapsed = 0.0

    def advance(self, seconds: float) -> float:
        for name, sitl in self._sitls.items():
            if not sitl.alive:
                raise NodeError("\n  ".join([f"the PX4 of {name} has ended", *sitl.output.splitlines()[-5:]]))
        slowest = min(sitl.seconds - self._began[name] for name, sitl in self._sitls.items())
        before = self._elapsed
        self._elapsed = max(min(before + seconds, slowest + CLOCK_LEAD), slowest, before)
        return self._elapsed - before

    def true_place(self, name: str) -> Place:
        latest = self._sitls[name].track[-1]
        return Place(latest.latitude, latest.longitude, latest.altitude)

    @property
    def warnings(self) -> list[str]:
        return [f"{name}: {warning}" for name, sitl in self._sitls.items() for warning in sitl.warnings]


def _check_flat_ground_is_cleared(problem: Problem) -> None:
    """In PX4's own simulator, the ground is flat at each vehicle's start."""
    if problem.terrain is None:
        return
    ground = Ground.of(problem)
    lowest = float(np.nanmin(problem.terrain.elevations)) - ground.zero
    for uav in problem.uavs:
        fall = ground.z_under(problem.grid.to_map_frame(problem.start_of(uav)).tolist()) - lowest
        if fall > max(problem.aircraft_of(uav).height - 2 * MOST_SAG, 0.0):
            raise InputError(
                f"the terrain falls {fall:.0f} m below the start of {uav.name}, but the ground of PX4's simulator is "
                "flat; start at the lowest place, or use --mavlink",
                "--px4",
            )


def _start_together(stack: ExitStack, sitls: dict[str, Sitl]) -> dict[str, Sitl]:
    """Each PX4 takes many seconds to get ready. If one fails, `stack` still ends the others."""
    pool = stack.enter_context(ThreadPoolExecutor(len(sitls)))
    starts = [pool.submit(stack.enter_context, sitl) for sitl in sitls.values()]
    wait(starts)
    return {name: start.result() for name, start in zip(sitls, starts, strict=True)}


def _anchor_of(problem: Problem) -> Anchor:
    return problem.grid.anchor or ANCHOR
