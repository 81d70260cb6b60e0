"""What the options of an export say about how the fleet flies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...errors import InputError
from ...model import Aircraft, Problem, Uav
from ...model.checks import number, positive
from ...model.flight.aircraft import LIMITS
from ...model.flight.sorties import has_sorties

ALTITUDE_STEP = 5.0


class Photos(NamedTuple):
    """The gimbal points straight down, and the camera takes a photo after each `spacing` metres."""

    spacing: float


@dataclass(frozen=True)
class Profile:
    """Each None leaves the choice to the scenario.

    Args:
        altitude: It replaces the altitude of every UAV.
        altitude_step: Of the UAVs that have the fleet's altitude, each next one flies this much higher.
        speed: For a plan in steps. Without it, a UAV cruises at one cell in a step.
        photos: Whether the missions take photos.
        photo_distance: The metres between two photos. With it, the missions take photos.
        dji_model: The aircraft that a `.kmz` file is for.
    """

    altitude: float | None = None
    altitude_step: float | None = None
    speed: float | None = None
    photos: bool = False
    photo_distance: float | None = None
    dji_model: str | None = None

    def __post_init__(self) -> None:
        if self.altitude is not None:
            positive(self.altitude, "--altitude")
            number(self.altitude, "--altitude", *LIMITS["altitude"])
        if self.altitude_step is not None:
            number(self.altitude_step, "--altitude-step", 0, 1000)
        if self.speed is not None:
            number(self.speed, "--speed", 0.1, 1000)
        if self.photo_distance is not None:
            number(self.photo_distance, "--photo-distance", 1, 10_000)

    def fleet(self, problem: Problem) -> dict[str, Aircraft]:
        """The aircraft of each UAV by its name, at the altitude of its missions."""
        step = self._default_step(problem) if self.altitude_step is None else self.altitude_step
        fleet = {}
        for uav, altitude in zip(problem.uavs, self._altitudes(problem, step), strict=True):
            aircraft = problem.aircraft_of(uav)
            if _breaks_ceiling(problem, aircraft, altitude):
                raise InputError(
                    f"{uav.name} would fly at {altitude:.4g} m, above its ceiling of {aircraft.ceiling:.4g} m; lower "
                    "--altitude or --altitude-step, or raise --ceiling if you are allowed to"
                )
            fleet[uav.name] = aircraft if altitude == aircraft.height else replace(aircraft, altitude=altitude)
        return fleet

    def photos_of(self, problem: Problem, uav: Uav) -> Photos | None:
        """By default they are half a swath apart, so that even pictures of 16:9 leave no gap along the track."""
        if not self.photos and self.photo_distance is None:
            return None
        return Photos(self.photo_distance or round(problem.sensor_of(uav).radius, 1) or problem.grid.resolution / 2)

    def _default_step(self, problem: Problem) -> float:
        """There is no step where it would break a promise: a sortie has no battery left for a higher climb."""
        altitudes = zip(map(problem.aircraft_of, problem.uavs), self._altitudes(problem, ALTITUDE_STEP), strict=True)
        is_too_high = any(_breaks_ceiling(problem, aircraft, altitude) for aircraft, altitude in altitudes)
        return 0.0 if is_too_high or has_sorties(problem) else ALTITUDE_STEP

    def _altitudes(self, problem: Problem, step: float) -> list[float]:
        altitudes = []
        steps = 0
        for aircraft in map(problem.aircraft_of, problem.uavs):
            if self.altitude is None and aircraft.altitude != problem.aircraft.altitude:
                altitudes.append(aircraft.height)
            else:
                altitudes.append((self.altitude or aircraft.height) + steps * step)
                steps += 1
        return altitudes


def _breaks_ceiling(problem: Problem, aircraft: Aircraft, altitude: float) -> bool:
    """With no terrain, the height above the ground is unknown. The default ceiling then only gives a warning."""
    is_binding = problem.terrain is not None or aircraft.ceiling != Aircraft.ceiling
    return is_binding and altitude > aircraft.ceiling
