"""The sensor with which a track was searched: the entry's keys, and else the scenario's."""

from __future__ import annotations

import re

from ..errors import InputError
from ..model import Aircraft, Problem, Sensor, Uav
from ..model.checks import number, positive
from ..model.flight.feasibility import RADIUS_LIMITS
from ..model.uav import Camera
from .documents import Keys
from .tracks.recording import Recording

CAMERA_KEYS = ("field_of_view", "overlap", "altitude")


def sensor_for(key: str, keys: Keys, problem: Problem, recording: Recording | None = None) -> Sensor:
    """The sensor for one `recording` of the entry `keys`, or for its typed track. `key` names the entry."""
    uav = _searcher(problem, recording.title if recording else "")
    own = problem.sensor_of(uav) if uav else problem.sensor
    chance = positive(keys.get("detection_probability", own.detection_probability), f"{key}.detection_probability", 1)
    if camera := _camera(key, keys, own):
        radius = camera.radius_at(keys.get("altitude") or _altitude(problem, recording))
    elif "radius" in keys:
        radius = keys["radius"]
    else:
        radius = own.radius or _width_of_look(key, problem) / 2
    return Sensor(chance, number(radius, f"{key}.radius", *RADIUS_LIMITS))


def aircraft_for(problem: Problem, recording: Recording | None = None) -> Aircraft:
    """The aircraft of the UAV that the title of a `recording` names, or else the fleet's."""
    uav = _searcher(problem, recording.title if recording else "")
    return problem.aircraft_of(uav) if uav else problem.aircraft


def _searcher(problem: Problem, title: str) -> Uav | None:
    """The UAV whose name begins the `title`, as in an exported plan. If all are alike, any of them."""
    named = [uav for uav in problem.uavs if re.match(rf"'?{re.escape(uav.name)}(?![^\W_])", title)]
    if named:
        return max(named, key=lambda uav: len(uav.name))
    return problem.uavs[0] if len({problem.sensor_of(uav) for uav in problem.uavs}) == 1 else None


def _camera(key: str, keys: Keys, own: Sensor) -> Camera | None:
    given = [name for name in CAMERA_KEYS if name in keys]
    if "radius" in keys:
        if given:
            raise InputError("cannot go with a radius; delete one of them", f"{key}.{given[0]}")
        return None
    if "field_of_view" in keys:
        return Camera(keys["field_of_view"], keys.get("overlap", 0.0))
    if own.camera:
        return Camera(own.camera.field_of_view, keys.get("overlap", own.camera.overlap))
    if given:
        raise InputError("means nothing without a field_of_view; add one, or give a radius", f"{key}.{given[0]}")
    return None


def _altitude(problem: Problem, recording: Recording | None) -> float:
    """A log gives heights above the take-off, which are heights above the ground only where that is flat."""
    logged = recording.usual_height if recording and problem.terrain is None else None
    return logged or aircraft_for(problem, recording).height


def _width_of_look(key: str, problem: Problem) -> float:
    """In the step model, a sensor with no radius sees one cell."""
    if problem.is_timed:
        raise InputError(
            "this key is missing; the UAVs have different sensors, so give half the width that was seen",
            f"{key}.radius",
        )
    return problem.grid.resolution
