"""From the coordinate reference system of a vector file to WGS 84."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from .features import on_earth, subdivided

LONGEST_EDGE = 500
"""Metres or feet. An edge that is straight in a projection is bent in degrees; over this length, by a centimetre."""

ToDegrees = Callable[[Floats, bool], Floats]
"""Converts a line, `[vertex, axis]`. With True, it may add vertices so that the edges keep their course."""

logger = logging.getLogger(__name__)


def already_degrees(line: Floats, may_add_vertices: bool) -> Floats:
    return on_earth(
        line, "give longitude and then latitude, in degrees, or name the file's CRS as in 'crs: EPSG:32632'"
    )


def to_degrees(own: str | None, given: str | None, path: Path) -> ToDegrees:
    """For the file `path`, which names its `own` CRS. One that the scenario has `given` counts first.

    East comes before north in every vector file, whatever order the definition of its CRS has.
    """
    name = given or own
    if name is None:
        return already_degrees

    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs = CRS.from_user_input(name)
        if not (crs.is_geographic or crs.is_projected) or "undefined" in crs.name.lower():
            raise ProjError(name)
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            f"the CRS {str(name)[:60]!r} is not known on Earth; name one, as in 'crs: EPSG:32632'"
        ) from None
    if own and given and own != given:
        logger.warning("%s names a CRS of its own, but it is read in %s, as the scenario says", path, crs.name)
    if "ballpark" in transformer.description.lower() and abs(crs.ellipsoid.semi_major_metre - 6378137) > 1:
        logger.warning("%s: the datum of %s is not known, so places may be off by hundreds of metres", path, crs.name)

    def convert(line: Floats, may_add_vertices: bool) -> Floats:
        if may_add_vertices and crs.is_projected:
            line = subdivided(line, LONGEST_EDGE)
        degrees = np.column_stack(transformer.transform(line[:, 0].tolist(), line[:, 1].tolist()))
        return on_earth(degrees, f"check that its coordinates are in {crs.name}")

    return convert
