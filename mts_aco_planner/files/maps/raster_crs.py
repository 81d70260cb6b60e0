"""The coordinate reference system (CRS) of a raster: from the key `crs`, from the file, or from a .prj beside it."""

from __future__ import annotations

import logging
import re
import reprlib
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError
from ..text import MEGABYTE, read_text
from .binary_files import beside

if TYPE_CHECKING:
    from pyproj import CRS

WGS84_RADIUS = 6378137

_ARCINFO_DATUMS = {"WGS84": "WGS84", "WGS_1984": "WGS84", "NAD83": "NAD83", "NAD27": "NAD27"}
_PATH_IN_CRS = re.compile(r"(grids|init|file)\s*=\s*\S*[/\\]|PARAMETERFILE\[[^\]]*,\s*\"[^\"]*[/\\]", re.IGNORECASE)

logger = logging.getLogger(__name__)


def crs_of(path: Path, given: str | None, own: str | None = None) -> CRS | None:
    """The CRS of the raster `path`, if anything names one. One `given` by the user replaces the file's `own`."""
    crs = _chosen(path, given, own)
    if crs is not None and _is_off_wgs84(crs):
        logger.warning("%s: the datum of %s is not known, so it may lie hundreds of metres off", path, crs.name)
    return crs


def _is_off_wgs84(crs: CRS) -> bool:
    """Whether it has an old ellipsoid, and nothing says how that lies."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if crs.ellipsoid is None or abs(crs.ellipsoid.semi_major_metre - WGS84_RADIUS) < 1:
        return False
    try:
        Transformer.from_crs(crs.to_2d(), "EPSG:4326", allow_ballpark=False)
    except ProjError:
        return True
    return False


def _chosen(path: Path, given: str | None, own: str | None) -> CRS | None:
    from pyproj import CRS

    if given is None:
        return _parsed(own, "its CRS") if own else _from_prj(path)
    crs = _parsed(str(given), f"the crs {reprlib.repr(given)}")
    if own and not crs.to_2d().equals(CRS.from_wkt(own).to_2d(), ignore_axis_order=True):
        logger.warning("%s has a CRS of its own, but is read in %s; delete 'crs' to use its own", path, crs.name)
    return crs


def prj_height_unit(path: Path) -> str | None:
    """The unit of height that an ArcInfo .prj beside `path` names."""
    prj = beside(path, path.stem + ".prj")
    unit = _arcinfo_keys(_prj_text(prj)).get("ZUNITS") if prj else None
    return None if unit == "NO" else unit


def _parsed(text: str, name: str) -> CRS:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if _PATH_IN_CRS.search(text):
        raise InputError(f"{name} refers to another file, which is never opened; give a code, as in 'crs: EPSG:32632'")
    try:
        crs = CRS.from_user_input(text.strip())
    except CRSError:
        raise InputError(f"{name} is not a known CRS; give its code, as in 'crs: EPSG:32632'") from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{name} is not tied to the Earth; give one that is, as in 'crs: EPSG:32632'")
    return crs


def _from_prj(path: Path) -> CRS | None:
    prj = beside(path, path.stem + ".prj")
    if prj is None:
        return None
    text = _prj_text(prj)
    return _parsed(_arcinfo_as_proj(_arcinfo_keys(text)) or text, f"the CRS in {prj.name}")


def _prj_text(prj: Path) -> str:
    try:
        return read_text(prj, MEGABYTE)
    except InputError as error:
        raise InputError(f"{prj.name}: {error.message}") from None


def _arcinfo_keys(text: str) -> dict[str, str]:
    """Before WKT, a .prj had lines such as `Projection UTM` and `Zone 11`. ArcGIS still writes them beside grids."""
    return dict(re.findall(r"^[ \t]*(\w+)[ \t]+(\S+)", text.upper(), re.MULTILINE))


def _arcinfo_as_proj(keys: dict[str, str]) -> str | None:
    datum = _ARCINFO_DATUMS.get(keys.get("DATUM", ""))
    x_shift, y_shift = (re.sub(r"\.0*$", "", keys.get(name, "0")) for name in ("XSHIFT", "YSHIFT"))
    if datum is None or x_shift != "0":
        return None
    kind = (keys.get("PROJECTION"), keys.get("UNITS"))
    if kind == ("GEOGRAPHIC", "DD") and y_shift == "0":
        return f"+proj=longlat +datum={datum}"
    zone = keys.get("ZONE", "")
    if kind == ("UTM", "METERS") and re.fullmatch(r"-?\d+", zone) and y_shift in ("0", "10000000"):
        south = "+south" if zone.startswith("-") or y_shift != "0" else ""
        return f"+proj=utm +zone={zone.lstrip('-')} {south} +datum={datum}"
    return None
