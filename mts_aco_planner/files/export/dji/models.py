"""DJI's aircraft and cameras, with the numbers by which a WPML file names them."""

from __future__ import annotations

from typing import NamedTuple

from ....errors import InputError


class DjiModel(NamedTuple):
    title: str
    drone: int
    sub_type: int
    payload: int
    lenses: str
    """The lenses whose photos are stored: the widest, and the thermal one if there is one."""


def _with_cameras(name: str, title: str, drone: int, *cameras: str) -> dict[str, DjiModel]:
    return {
        f"{name}-{camera.lower()}": DjiModel(f"{title} with the {camera}", drone, 0, *_CAMERAS[camera])
        for camera in cameras
    }


_CAMERAS = {
    "H20": (42, "wide"),
    "H20T": (43, "wide,ir"),
    "H20N": (61, "wide,ir"),
    "H30": (82, "wide"),
    "H30T": (83, "wide,ir"),
}

# "visable" is DJI's own spelling.
MODELS = {
    "m3t": DjiModel("Mavic 3T", 77, 1, 67, "wide,ir"),
    "m3ta": DjiModel("Mavic 3TA", 77, 3, 129, "wide,ir"),
    "m3e": DjiModel("Mavic 3E", 77, 0, 66, "wide"),
    "m3m": DjiModel("Mavic 3M", 77, 2, 68, "visable"),
    "m30": DjiModel("Matrice 30", 67, 0, 52, "wide"),
    "m30t": DjiModel("Matrice 30T", 67, 1, 53, "wide,ir"),
    "m4e": DjiModel("Matrice 4E", 99, 0, 88, "visable"),
    "m4t": DjiModel("Matrice 4T", 99, 1, 89, "visable,ir"),
    "m3d": DjiModel("Matrice 3D", 91, 0, 80, "wide"),
    "m3td": DjiModel("Matrice 3TD", 91, 1, 81, "wide,ir"),
    "m4d": DjiModel("Matrice 4D", 100, 0, 98, "visable"),
    "m4td": DjiModel("Matrice 4TD", 100, 1, 99, "visable,ir"),
    **_with_cameras("m300", "Matrice 300 RTK", 60, *_CAMERAS),
    **_with_cameras("m350", "Matrice 350 RTK", 89, *_CAMERAS),
    **_with_cameras("m400", "Matrice 400", 103, "H30", "H30T"),
}
DEFAULT_MODEL = "m3t"


def model_named(name: str) -> DjiModel:
    if name.lower() not in MODELS:
        raise InputError(
            f"{name!r} is no aircraft that DJI Pilot 2 flies; give one of {', '.join(MODELS)}", "--dji-model"
        )
    return MODELS[name.lower()]
