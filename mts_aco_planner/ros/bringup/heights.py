"""How high a fleet flies. The fleet file and the scenario both have a say."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...errors import InputError

if TYPE_CHECKING:
    from ...files.fleet_file import Fleet, Vehicle
    from ...model import Aircraft, Problem


@dataclass(frozen=True)
class FleetHeights:
    """The parameters that say how high the `fleet` flies when it searches `problem`."""

    problem: Problem
    fleet: Fleet

    @property
    def altitude(self) -> float | None:
        """The fleet file's, unless that leaves it to the scenario."""
        in_scenario = any(self.problem.aircraft_of(uav).altitude for uav in self.problem.uavs)
        return self.problem.aircraft.height if self.fleet.altitude is None and not in_scenario else self.fleet.altitude

    def for_planner(self) -> dict[str, Any]:
        """Each vehicle's offset needs room under the ceiling over terrain, and time to land within an endurance."""
        offsets = {f"{vehicle.name}.altitude_offset": vehicle.altitude_offset for vehicle in self.fleet.vehicles}
        if self.problem.terrain is not None:
            return {"altitude": self.altitude, "max_altitude": self.fleet.max_altitude, **offsets}
        has_endurance = any(self.problem.aircraft_of(uav).endurance for uav in self.problem.uavs)
        return {"altitude": self.altitude, **(offsets if has_endurance else {})}

    def for_sensing(self) -> dict[str, Any]:
        """The altitude matters only to a camera."""
        has_camera = any(self.problem.sensor_of(uav).camera for uav in self.problem.uavs)
        return {"altitude": self.altitude if has_camera else None, **self._band}

    def for_vehicle(self, vehicle: Vehicle) -> dict[str, Any]:
        """Raises InputError if the vehicle would leave its band."""
        aircraft = self._aircraft_of(vehicle)
        altitude = aircraft.height if self.altitude is None else self.altitude
        band = self._band
        if self.problem.terrain is not None:
            band["max_altitude"] = min(self.fleet.max_altitude, aircraft.ceiling)
        height = altitude + vehicle.altitude_offset
        if not band["min_altitude"] < height <= band["max_altitude"]:
            raise InputError(
                f"{vehicle.name} would fly at {height:g} m with its altitude_offset; keep it between "
                f"{band['min_altitude']:g} and {band['max_altitude']:g} m, or change the fleet's band or the ceiling",
                "altitude",
            )
        if self.problem.terrain is not None:
            self._check_sag(vehicle, replace(aircraft, altitude=altitude))
        return {"altitude": altitude, "altitude_offset": vehicle.altitude_offset, **band}

    def _check_sag(self, vehicle: Vehicle, aircraft: Aircraft) -> None:
        from ...model.flight.following import corridor_of

        lowest = corridor_of(aircraft).floor + vehicle.altitude_offset
        if lowest < self.fleet.min_altitude:
            raise InputError(
                f"{vehicle.name} may pass a crest at {lowest:g} m; fly higher, or lower min_altitude to that",
                "altitude",
            )

    @property
    def _band(self) -> dict[str, float]:
        return {"min_altitude": self.fleet.min_altitude, "max_altitude": self.fleet.max_altitude}

    def _aircraft_of(self, vehicle: Vehicle) -> Aircraft:
        own = (self.problem.aircraft_of(uav) for uav in self.problem.uavs if uav.name == vehicle.name)
        return next(own, self.problem.aircraft)
