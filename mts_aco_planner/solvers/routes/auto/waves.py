"""A day of sorties, planned wave by wave. A wave is the first sortie of each UAV, or the second, and so on.

Annealing a whole day from hot spreads the effort too thin. So each wave is first planned by itself, on what the earlier
waves leave of the belief.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ....model import Problem, Score, Uav
from ....model.arrays import Floats
from ....model.flight.trajectory import Trajectory
from ....model.objective import score_flights
from ...stop import Clock, Stop
from ..core.coverage import make_coverage
from ..core.packets import Packets
from ..core.plan import as_places, cover_all, make_route_arrays, write_plan
from ..core.rules import make_rules
from ..core.sampling import Sampler
from ..on_grid import HaltEvent
from ..run import RouteRun
from .island import FIRST_POINTS_PER_RADIUS
from .span import Span

OPEN_WAVE_SECONDS = 1.0
"""For each wave of a run that only a cancel can end."""

FORESIGHT = 0.3
"""What a wave leaves, a later one may still find. So its finds lose their worth this far into the rest of the day."""

Flown = dict[Uav, Trajectory]


def waves_of(problem: Problem) -> list[list[Uav]]:
    waves: dict[int, list[Uav]] = {}
    for uav in problem.uavs:
        waves.setdefault(uav.takeoff.number if uav.takeoff else 1, []).append(uav)
    return list(waves.values())


def wave_by_wave(run: RouteRun, span: Span, solve: Callable[[RouteRun, Sampler], None]) -> list[Floats] | None:
    """The waypoints of each sortie, planned by `solve` during `span`. None if the run is halted first."""
    waves = waves_of(run.problem)
    flown: Flown = {}
    for number, wave in enumerate(waves):
        stop = _stop_of(span.part(number / len(waves), (number + 1) / len(waves)))
        problem = replace(run.problem, uavs=wave, duration=_horizon(run.problem, wave))
        with Clock(stop) as clock:
            own = WaveRun(problem, run.solver, stop, run.seed, run.threads, None, None, clock, earlier=flown)
            solve(own, RemainderSampler(own) if flown else Sampler(problem, own.nominal_seconds, own.halt))
        run.iterations += own.iterations
        run.evaluations += own.evaluations
        if run.halt[0] or own.trajectories is None:
            return None
        flown = flown | dict(zip(wave, own.trajectories, strict=True))
    return [flown[uav].points for uav in run.problem.uavs]


def _horizon(problem: Problem, wave: list[Uav]) -> float:
    """The second at which a find is worth nothing to `wave`."""
    landed = max(problem.deadline_of(uav) + problem.aircraft_of(uav).landing_seconds for uav in wave)
    return min(landed + FORESIGHT * (problem.seconds - landed), problem.seconds)


def _stop_of(span: Span) -> Stop:
    seconds = max(span.last - span.run.seconds, 1e-3) if span.last < math.inf else None
    iterations = max(int(span.sweeps), 1) if span.sweeps < math.inf else None
    return Stop(seconds if seconds or iterations else OPEN_WAVE_SECONDS, iterations, HaltEvent(span.run.halt))


@dataclass
class WaveRun(RouteRun):
    """Its plans are scored together with the flights of the `earlier` waves."""

    earlier: Flown = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._so_far = replace(self.problem, uavs=[*self.earlier, *self.problem.uavs])

    def _score(self, trajectories: list[Trajectory]) -> Score:
        return score_flights(self._so_far, [*self.earlier.values(), *trajectories], self._check_cancel)

    def _bound(self) -> float:
        return 0.0


class RemainderSampler(Sampler):
    """Each point has only the mass that the earlier waves of `run` leave of it."""

    def __init__(self, run: WaveRun) -> None:
        super().__init__(run.problem, run.nominal_seconds, run.halt)
        self._rules = make_rules(replace(run.problem, uavs=list(run.earlier)), curves=False)
        self._plan = as_places([flight.points for flight in run.earlier.values()])
        self._rough: Packets | None = None

    def draw(self, points_per_radius: float, random: np.random.Generator, is_rough: bool) -> Packets:
        packets = super().draw(points_per_radius, random, is_rough)
        coverage = make_coverage(packets)
        routes = make_route_arrays(self._rules)
        write_plan(routes, self._plan)
        cover_all(self._rules, coverage, routes)
        packets.mass[:] *= np.exp(-coverage.hazards[:, 0])
        return packets

    def rich_places(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Drawn by the mass that is left. The sample has a seed of its own, so the order of threads has no effect."""
        if self._rough is None:
            self._rough = self.draw(FIRST_POINTS_PER_RADIUS, np.random.default_rng(0), is_rough=True)
        mass = self._rough.mass[self._rough.target[0]].astype(float)
        if not mass.any():
            return super().rich_places(count, random)
        return random.choice(self._rough.places[0], count, p=mass / mass.sum()).astype(complex)
