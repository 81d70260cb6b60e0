"""One entry of `belief`, `search_area`, `no_fly` or `detectability`, read by the reader for its kind."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..documents import Keys, linked_path
from ..error_context import default_key, in_linked_file
from .belief_shapes import belief_shapes
from .binary_files import check_size_of
from .csv_and_npy import SUFFIXES as TABLES
from .csv_and_npy import read_raster
from .detectability import as_layer
from .drawing import has_stray_hole, in_metres, labels
from .esri_ascii import is_esri_ascii, read_esri_ascii
from .features import POINT, POLYGON, TRACK, Feature, Part
from .frame import Frame
from .geotiff import read_geotiff
from .images import read_image, read_map_server
from .opendrift import Particles, read_particles
from .picking import PICKS
from .polygons import has_three_corners
from .raster import CheckRaster, Raster, placed_at
from .shapes import Shapes, rings
from .vector_files import GIS, JSON, VECTORS, XML, read_features
from .zone_shapes import is_no_fly, zone_shapes

Source = Raster | Shapes | Particles
ShapesOf = Callable[[Sequence[Feature], str, Keys], Shapes]

IMAGES = (".png", ".pgm")
MAP_SERVER = (".yaml", ".yml")
GEOTIFF = (".tif", ".tiff")
ESRI_ASCII = (".asc",)
NETCDF = (".nc", ".nc4")
VECTOR_OPTIONS = {*PICKS, "spread", "radius", "weight_property", "value_property"}
OPTIONS = {
    TABLES: {"first_row", "resolution", "no_data"},
    IMAGES: {"first_row", "resolution", "invert"},
    MAP_SERVER: set(),
    GEOTIFF: {"band", "crs"},
    ESRI_ASCII: {"crs", "no_data"},
    JSON + GIS: {*VECTOR_OPTIONS, "crs"},
    XML: VECTOR_OPTIONS,
    NETCDF: set(),
    (POINT,): {"spread", "rings", "radius"},
    (TRACK,): {"spread", "radius"},
    (POLYGON,): {"spread", "holes"},
}
"""The keys that mean something beside each kind of source."""
HAS_HEADER = "has_header"
"""The reader adds this key to the entry of a table that turns out to be an ESRI ASCII grid."""

logger = logging.getLogger(__name__)


def entries(scenario: Keys, key: str) -> list[tuple[str, Keys]]:
    """A key's one source or its list of them, each with the key that names it in a message."""
    value = scenario.get(key, [])
    if isinstance(value, dict):
        return [(key, value)]
    return [(f"{key}[{i}]", keys) for i, keys in enumerate(value)]


def is_bare_raster(keys: Keys) -> bool:
    """Whether neither the file nor the scenario says how large its pixels are."""
    is_table_or_picture = Path(keys.get("file", "")).suffix.lower() in TABLES + IMAGES
    return is_table_or_picture and "resolution" not in keys and HAS_HEADER not in keys


def _no_data(keys: Keys) -> float | None:
    return float(keys["no_data"]) if "no_data" in keys else None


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
        if "rings" in keys:
            with default_key(key):
                return self._rings(keys)
        return self._read(key, keys, belief_shapes, check)

    def zone(self, key: str, keys: Keys) -> Raster | Shapes:
        """Under the key `no_fly`, a zone holds all the ground that may be meant, and nothing of a file is left out."""
        return self._area(key, keys, blank=0.0)

    def detectability(self, key: str, keys: Keys) -> Raster | Shapes:
        """Polygons that each have a value, or a raster of values that is NaN where it has no data."""
        if self._kind(key, keys) in (POINT, TRACK, POLYGON) and "value" not in keys:
            raise InputError("this key is missing; give the detectability in the area, from 0 to 1", f"{key}.value")
        layer = self._area(key, keys, blank=np.nan)
        if isinstance(layer, Shapes):
            return layer
        with in_linked_file(f"{key}.file", self.linked(keys["file"])):
            return as_layer(layer, keys.get("value"))

    def features(self, key: str, keys: Keys) -> list[Feature]:
        """The features that `keys` picks from its vector `file`, in degrees. Each has at least one part."""
        path = self.linked(keys["file"])
        with in_linked_file(f"{key}.file", path):
            return read_features(path, key, keys, is_no_fly(key)).features

    def particles(self, key: str, name: str, seconds: float) -> Particles:
        path = self.linked(name)
        with in_linked_file(key, path):
            return read_particles(path, self.scenario.get("start_time", 0), seconds, self.frame)

    def _kind(self, key: str, keys: Keys) -> str:
        given = [name for name in ("file", POINT, TRACK, POLYGON) if name in keys]
        if len(given) != 1:
            choices = "file, point, track and polygon" if key.startswith("belief") else "file and polygon, or a point"
            raise InputError(f"give exactly one of {choices}; for several, make a list with one in each entry", key)
        kind = Path(keys["file"]).suffix.lower() if "file" in keys else given[0]
        if kind in TABLES and self._has_header(keys):
            keys[HAS_HEADER] = True
            return ".asc"
        options = next((options for kinds, options in OPTIONS.items() if kind in kinds), None)
        if options is None:
            known = ", ".join(suffix for kinds in OPTIONS for suffix in kinds if suffix.startswith("."))
            raise InputError(f"{keys['file']} is not a known kind of map; save it as one of {known}", f"{key}.file")
        noun = f"{kind} file" if "file" in keys else kind
        for name in keys:
            if name not in {*given, *options, "weight", "value"}:
                raise InputError(f"means nothing for a {noun}; delete it", f"{key}.{name}")
        return kind

    def _has_header(self, keys: Keys) -> bool:
        """Whether a table's own header places it. One that the scenario lays out itself stays a table."""
        is_laid_out = "resolution" in keys or keys.get("first_row") == "south"
        return not is_laid_out and is_esri_ascii(self.linked(keys["file"]))

    def _area(self, key: str, keys: Keys, blank: float) -> Raster | Shapes:
        kind = self._kind(key, keys)
        if kind in NETCDF:
            raise InputError("particles do not make a zone; give polygons or a raster", f"{key}.file")
        if kind in (POINT, TRACK) and not keys.get("radius"):
            raise InputError(f"a {kind} covers no ground; give its radius in metres, such as 50", f"{key}.radius")
        return self._read(key, keys, zone_shapes, check_size_of, blank)

    def _read(
        self, key: str, keys: Keys, shapes_of: ShapesOf, check: CheckRaster, blank: float = 0.0
    ) -> Raster | Shapes:
        """A raster gets the value `blank` where it has no data."""
        if "file" not in keys:
            with default_key(key):
                return shapes_of([self._typed_feature(keys)], key, keys)
        path = self.linked(keys["file"])
        suffix = path.suffix.lower()
        is_zone = shapes_of is zone_shapes
        with in_linked_file(f"{key}.file", path):
            if suffix in VECTORS:
                return self._shapes(path, key, keys, shapes_of)
            if suffix in GEOTIFF:
                return read_geotiff(path, keys.get("band"), self.frame, check, blank, keys.get("crs"), is_zone)
            if suffix in ESRI_ASCII or HAS_HEADER in keys:
                return read_esri_ascii(path, keys.get("crs"), self.frame, check, blank, _no_data(keys))
            if suffix in MAP_SERVER:
                return read_map_server(path, check, blank)
            return self._raster(path, keys, check, blank)

    def _shapes(self, path: Path, key: str, keys: Keys, shapes_of: ShapesOf) -> Shapes:
        no_fly = is_no_fly(key)
        features, notes = read_features(path, key, keys, no_fly)
        shapes = shapes_of([in_metres(feature, self.frame, no_fly) for feature in features], key, keys)
        if not no_fly and (strays := [*filter(has_stray_hole, features)]):
            notes.append(f"a ring outside its polygon is left out: {labels(strays)}")
            logger.warning("%s: %s. If it is an area, make it a polygon of its own", key, notes[-1])
        return replace(shapes, notes=[*shapes.notes, *notes])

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
            values = read_raster(path, first_row, check_shape, _no_data(keys), blank)
        return Raster(values, locate)

    def _rings(self, keys: Keys) -> Shapes:
        if "radius" in keys:
            raise InputError("a point has either rings or a radius; delete one")
        quantiles = keys["rings"].get("quantiles", [0.25, 0.5, 0.75, 0.95])
        return rings(self.frame.metres(keys[POINT]), keys["rings"]["distances"], quantiles, keys.get("spread", 0.0))

    def _typed_feature(self, keys: Keys) -> Feature:
        """The point, track or polygon in `keys`, in metres."""
        kind = next(kind for kind in (POINT, TRACK, POLYGON) if kind in keys)
        if kind == POINT and "spread" not in keys and not keys.get("radius"):
            raise InputError("a point needs a spread in metres, a radius, or rings; add one, such as 'spread: 200'")
        places = [[keys[POINT]]] if kind == POINT else [keys[kind], *keys.get("holes", [])]
        lines = [np.array([self.frame.metres(place) for place in line]) for line in places]
        if kind == POLYGON and not all(map(has_three_corners, lines)):
            raise InputError("a polygon has fewer than three corners; draw it again")
        return Feature("", [Part(kind, lines)])
