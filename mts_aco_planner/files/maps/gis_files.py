"""Shapefiles, zipped or not, and GeoPackages as features. GDAL reads them, through pyogrio."""

import math
import shutil
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from .archives import members, open_archive, other_maps
from .binary_files import beside, geo_library, local_file
from .crs import to_degrees
from .features import Feature, text_of
from .geojson import as_feature

FIRST_BYTES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
"""GDAL goes by a file's contents, and some of its formats name other files and addresses to read."""
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".gpkg-wal")
MAX_FEATURES = 200_000

IsPicked = Callable[[str], bool]


def read_gis_file(path: Path, crs: str | None, is_picked: IsPicked) -> list[Feature]:
    """A `crs` replaces the file's own. A layer that is not picked is not read: one empty feature stands for it."""
    geo_library("pyogrio")
    with tempfile.TemporaryDirectory() as folder:
        if path.suffix.lower() != ".zip":
            return _layers(_plainly_named(path, Path(folder)), path, crs, is_picked)
        with open_archive(path, "zip") as archive:
            files = _unpacked(archive, Path(folder))
            others = other_maps(archive, FIRST_BYTES)
        if not files:
            raise InputError("there is no Shapefile or GeoPackage in it; unpack it, and give the map that is inside")
        return [feature for file, name in files for feature in _layers(file, path / name, crs, is_picked)] + others


def _plainly_named(path: Path, folder: Path) -> Path:
    """`path`, or a copy in `folder` if pyogrio would take a part of its name for a part of an address."""
    file = Path(local_file(path))
    if not set(str(file)) & set("!?;"):
        return file
    for suffix in (file.suffix.lower(), *COMPANIONS):
        if original := beside(file, file.stem + suffix):
            shutil.copyfile(original, folder / f"map{suffix}")
    return folder / f"map{file.suffix.lower()}"


def _unpacked(archive: zipfile.ZipFile, folder: Path) -> list[tuple[Path, str]]:
    """Each map of `archive` in `folder`, with its own name. That is not used as a path, as it may lead anywhere."""
    stems: dict[str, int] = {}
    files = []
    for name, member in members(archive, [*FIRST_BYTES, *COMPANIONS]):
        stem = stems.setdefault(str(name.with_suffix("")).lower(), len(stems))
        copy = folder / f"{stem}{name.suffix.lower()}"
        with archive.open(member) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        if copy.suffix in FIRST_BYTES:
            files.append((copy, name.name))
    return files


def _layers(file: Path, path: Path, crs: str | None, is_picked: IsPicked) -> list[Feature]:
    """The features in `file`, which the user knows as `path`."""
    pyogrio = geo_library("pyogrio")
    suffix = path.suffix.lower()
    broken = InputError(
        f"{path.name} is not a whole Shapefile; keep its .shx, .dbf and .prj files beside it, or export it again"
        if suffix == ".shp"
        else f"{path.name} is not a whole GeoPackage; export it again"
    )
    if not _head(file).startswith(FIRST_BYTES[suffix]) or (suffix == ".shp" and _lacks_rows(file)):
        raise broken
    features = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL warns of heights and measures that it drops.
            for layer in (name for name, geometry_type in pyogrio.list_layers(file) if geometry_type):
                name = path.stem if suffix == ".shp" else layer
                own = _layer(file, layer, name, path, crs) if is_picked(name) else [Feature(name)]
                features += [replace(feature, layer=name) for feature in own]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError):
        raise broken from None
    return features


def _head(file: Path) -> bytes:
    with Path(local_file(file)).open("rb") as stream:
        return stream.read(16).ljust(16)


def _lacks_rows(shapefile: Path) -> bool:
    """Whether its table is shorter than its index. GDAL would skip the shapes that have no row, and say nothing."""
    index, table = (beside(shapefile, shapefile.stem + suffix) for suffix in (".shx", ".dbf"))
    if not index or not table:
        return False
    shapes = (index.stat().st_size - 100) // 8
    rows, header_bytes, row_bytes = struct.unpack_from("<IHH", _head(table), 4)
    return rows < shapes or table.stat().st_size < header_bytes + shapes * row_bytes


def _layer(file: Path, layer: str, name: str, path: Path, crs: str | None) -> list[Feature]:
    read = geo_library("pyogrio.raw").read
    about, _, shapes, columns = read(file, layer=layer, force_2d=True, max_features=MAX_FEATURES + 1)
    if len(shapes) > MAX_FEATURES:
        raise InputError(f"the layer {name!r} has over {MAX_FEATURES:,} features; crop it to the search")
    if not about["crs"] and not crs:
        raise InputError(
            f"the layer {name!r} does not say where on Earth it lies; a Shapefile does that in its .prj file. "
            "Add that file, or name the CRS as in 'crs: EPSG:32632'"
        )
    convert = to_degrees(about["crs"], crs, path)
    values = [[None if _is_nan(value) else value for value in column.tolist()] for column in columns]
    features = []
    for place, (shape, *row) in enumerate(zip(shapes, *values, strict=True), 1):
        properties = dict(zip(about["fields"], row, strict=True))
        feature = as_feature({"properties": properties, "geometry": _geometry(shape)}, place, convert)
        folders = tuple(filter(None, [text_of(properties, "folder")]))
        features.append(replace(feature, label=f"{name}: {feature.label}", folders=folders))
    return features


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _geometry(shape: bytes | None) -> Any:
    """From well-known binary to GeoJSON. GDAL gives None for a damaged record as for an empty one."""
    from shapely import wkb
    from shapely.errors import ShapelyError
    from shapely.geometry import mapping

    try:
        return mapping(wkb.loads(shape)) if shape else {"type": "Point", "coordinates": []}
    except (ShapelyError, NotImplementedError):
        return {}
