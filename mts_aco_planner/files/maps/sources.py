"""One entry of `belief`, `search_area`, `no_fly` or `detectability`, read by the reader for its kind."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys, linked_path
from ..error_context import default_key, in_linked_file
from .binary_files import check_size_of
from .csv_and_npy import SUFFIXES as TABLES
from .csv_and_npy import read_raster
from .detectability import as_layer
from .features import Feature, as_shapes, valued_shapes, weighted_shapes
from .frame import Frame, Place
from .geojson import read_geojson
from .geotiff import read_geotiff
from .images import read_image, read_map_server
from .kml import read_kml
from .opendrift import Particles, read_particles
from .raster import CheckRaster, Raster, placed_at
from .shapes import POINT, POLYGON, TRACK, Shape, Shapes, polygon, rings

Source = Raster | Shapes | Particles
ShapesOf = Callable[[Sequence[Feature], Frame], Shapes]

IMAGES = (".png", ".pgm")
MAP_SERVER = (".yaml", ".yml")
GEOTIFF = (".tif", ".tiff")
GEOJSON = (".geojson", ".json")
KML = (".kml", ".kmz")
NETCDF = (".nc", ".nc4")
OPTIONS = {
    TABLES: {"first_row", "resolution", "no_data"},
    IMAGES: {"first_row", "resolution", "invert"},
    MAP_SERVER: set(),
    GEOTIFF: {"band"},
    GEOJSON + KML: {"spread"},
    NETCDF: set(),
    (POINT,): {"spread", "rings"},
    (TRACK,): {"spread"},
    (POLYGON,): {"spread", "holes"},
}
"""The keys that mean something beside each kind of source."""

logger = logging.getLogger(__name__)


def entries(scenario: Keys, key: str) -> list[tuple[str, Keys]]:
    """A key's one source or its list of them, each with the key that names it in a message."""
    value = scenario.get(key, [])
    if isinstance(value, dict):
        return [(key, value)]
    return [(f"{key}[{i}]", keys) for i, keys in enumerate(value)]


def is_bare_raster(keys: Keys) -> bool:
    """Whether neither the file nor the scenario says how large its pixels are."""
    return Path(keys.get("file", "")).suffix.lower() in TABLES + IMAGES and "resolution" not in keys


@dataclass(frozen=True)
class SourceReader:
    """Reads the sources of one `scenario`, whose file is in `folder`, into the map `frame`.

    In its methods, `keys` is one entry of the scenario, and `key` names that entry in a message.
    """

    scenario: Keys
    folder: Path
    frame: Frame

    def linked(self, name: str) -> Path:
        """The file that the scenario refers to as `name`."""
        return linked_path(self.folder, name)

    def belief(self, key: str, keys: Keys, check: CheckRaster = check_size_of) -> Source:
        """`check` may refuse a raster before its values are read."""
        if self._kind(key, keys) in NETCDF:
            return self.particles(f"{key}.file", keys["file"], 0)
        return self._read(key, keys, partial(weighted_shapes, spread=keys.get("spread", 0.0)), check)

    def zone(self, key: str, keys: Keys) -> Raster | Shapes:
        return self._area(key, keys, as_shapes, blank=0.0)

    def detectability(self, key: str, keys: Keys) -> Raster | Shapes:
        """Polygons that each have a value, or a raster of values that is NaN where it has no data."""
        value = keys.get("value")
        layer = self._area(key, keys, partial(valued_shapes, value=value), blank=np.nan)
        if isinstance(layer, Raster):
            with in_linked_file(f"{key}.file", self.linked(keys["file"])):
                return as_layer(layer, value)
        if "file" in keys:
            return layer
        if value is None:
            raise InputError("this key is missing; give the detectability in the polygon, from 0 to 1", f"{key}.value")
        return Shapes([replace(shape, value=value) for shape in layer.shapes])

    def particles(self, key: str, name: str, seconds: float) -> Particles:
        path = self.linked(name)
        with in_linked_file(key, path):
            return read_particles(path, self.scenario.get("start_time", 0), seconds, self.frame)

    def _kind(self, key: str, keys: Keys) -> str:
        given = [name for name in ("file", POINT, TRACK, POLYGON) if name in keys]
        if len(given) != 1:
            choices = "file, point, track and polygon" if key.startswith("belief") else "file and polygon"
            raise InputError(f"give exactly one of {choices}; for several, make a list with one in each entry", key)
        kind = Path(keys["file"]).suffix.lower() if "file" in keys else given[0]
        options = next((options for kinds, options in OPTIONS.items() if kind in kinds), None)
        if options is None:
            known = ", ".join(suffix for kinds in OPTIONS for suffix in kinds if suffix.startswith("."))
            raise InputError(f"{keys['file']} is not a known kind of map; save it as one of {known}", f"{key}.file")
        noun = f"{kind} file" if "file" in keys else kind
        for name in keys:
            if name not in {*given, *options, "weight", "value"}:
                raise InputError(f"means nothing for a {noun}; delete it", f"{key}.{name}")
        return kind

    def _area(self, key: str, keys: Keys, shapes_of: ShapesOf, blank: float) -> Raster | Shapes:
        if self._kind(key, keys) in NETCDF:
            raise InputError("particles do not make a zone; give polygons or a raster", f"{key}.file")
        zone = self._read(key, keys, shapes_of, check_size_of, blank)
        if isinstance(zone, Raster):
            return zone
        kinds = {shape.kind for shape in zone.shapes}
        if TRACK in kinds or POLYGON not in kinds:
            found = "a line" if TRACK in kinds else "only points"
            raise InputError(f"{keys['file']} holds {found}; draw each zone as a polygon", f"{key}.file")
        if POINT in kinds:
            logger.warning("%s: its points are left out of %s, which takes polygons", keys["file"], key)
        return Shapes([shape for shape in zone.shapes if shape.kind == POLYGON])

    def _read(
        self, key: str, keys: Keys, shapes_of: ShapesOf, check: CheckRaster, blank: float = 0.0
    ) -> Raster | Shapes:
        """A raster gets the value `blank` where it has no data."""
        if "file" not in keys:
            with default_key(key):
                return self._inline_shapes(keys, keys.get("spread", 0.0))
        path = self.linked(keys["file"])
        suffix = path.suffix.lower()
        with in_linked_file(f"{key}.file", path):
            if suffix in GEOJSON:
                return shapes_of(read_geojson(path), self.frame)
            if suffix in KML:
                return shapes_of(read_kml(path), self.frame)
            if suffix in GEOTIFF:
                return read_geotiff(path, keys.get("band"), self.frame, check, blank)
            if suffix in MAP_SERVER:
                return read_map_server(path, check, blank)
            return self._raster(path, keys, check, blank)

    def _raster(self, path: Path, keys: Keys, check: CheckRaster, blank: float) -> Raster:
        first_row = keys.get("first_row", "north")
        grid = self.scenario.get("grid", {})
        locate = placed_at(grid.get("origin", (0, 0)), keys.get("resolution", grid.get("resolution", 1)))

        def check_shape(shape: tuple[int, int]) -> None:
            check(Raster.unread(shape, locate))

        if path.suffix.lower() in IMAGES:
            values = read_image(path, keys.get("invert", False), check_shape, blank)
            if first_row == "north":
                values = values[::-1]
        else:
            no_data = float(keys["no_data"]) if "no_data" in keys else None
            values = read_raster(path, first_row, check_shape, no_data, blank)
        return Raster(values, locate)

    def _inline_shapes(self, keys: Keys, spread: float) -> Shapes:
        if POLYGON in keys:
            return Shapes([polygon([self._line(line) for line in (keys[POLYGON], *keys.get("holes", []))], 1, spread)])
        if TRACK in keys:
            return Shapes([Shape(TRACK, [self._line(keys[TRACK])], spread=spread)])
        centre = self.frame.metres(keys[POINT])
        if "rings" in keys:
            quantiles = keys["rings"].get("quantiles", [0.25, 0.5, 0.75, 0.95])
            return rings(centre, keys["rings"]["distances"], quantiles, spread)
        if "spread" not in keys:
            raise InputError("a point needs a spread in metres, or rings; add one, such as 'spread: 200'")
        return Shapes([Shape(POINT, [centre[None]], spread=spread)])

    def _line(self, places: list[Place]) -> Floats:
        return np.array([self.frame.metres(place) for place in places])
