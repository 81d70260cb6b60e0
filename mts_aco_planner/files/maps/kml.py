"""KML, and KMZ as Google Earth saves it, as features. Entities are refused, and links are not followed."""

import logging
import re
import reprlib
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from ...errors import InputError
from ..text import MEGABYTE, as_text, read_text
from .binary_files import local_file
from .features import Feature, Part, label
from .shapes import POINT, POLYGON, TRACK

MAX_BYTES = 32 * MEGABYTE

logger = logging.getLogger(__name__)


def read_kml(path: Path) -> list[Feature]:
    text = _unzipped(path) if path.suffix.lower() == ".kmz" else read_text(path, MAX_BYTES)
    root = _parse(text)
    if root.find(".//NetworkLink") is not None:
        logger.warning("%s: its links to other files are not followed; copy their shapes into it", path)
    return [_feature(placemark, place) for place, placemark in enumerate(root.iter("Placemark"), 1)]


def _unzipped(path: Path) -> str:
    try:
        with zipfile.ZipFile(local_file(path)) as archive:
            name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            with archive.open(name) as file:
                data = file.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, StopIteration, RuntimeError, EOFError, OSError):
        raise InputError("this is not a whole KMZ file; save it again, or as KML") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"its KML is over the limit of {MAX_BYTES // MEGABYTE} MB; use a smaller one")
    return as_text(data, path)


def _parse(text: str) -> Element:
    """The tree, without namespaces, which differ from one version of KML to the next."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text))  # It is decoded already.
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never expanded; delete its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"this is not valid KML ({error}); save it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _feature(placemark: Element, place: int) -> Feature:
    properties = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    name = label("placemark", place, placemark.findtext("name"))
    try:
        return Feature(name, list(_parts(placemark)), properties)
    except InputError as error:
        raise InputError(f"{name}: {error.message}") from None


def _parts(placemark: Element) -> Iterator[Part]:
    boundaries = {ring for shape in placemark.iter("Polygon") for ring in shape.iter("LinearRing")}
    for element in placemark.iter():
        match element.tag:
            case "Point":
                yield POINT, [_vertices(element)]
            case "LineString":
                yield TRACK, [_vertices(element)]
            case "Track":
                yield TRACK, [[(vertex.text or "").split() for vertex in element.iter("coord")]]
            case "LinearRing" if element not in boundaries:
                yield POLYGON, [_vertices(element)]
            case "Polygon":
                outlines = element.findall("outerBoundaryIs/LinearRing")
                if len(outlines) != 1:
                    raise InputError(f"a polygon has {len(outlines)} outer boundaries; give it one")
                yield POLYGON, [_vertices(ring) for ring in outlines + element.findall("innerBoundaryIs/LinearRing")]


def _vertices(element: Element) -> list[list[str]]:
    text = " ".join(element.findtext("coordinates", "").split()).replace(" ,", ",").replace(", ", ",")
    vertices = [vertex.split(",") for vertex in text.split()]
    for vertex in vertices:
        if len(vertex) not in (2, 3):
            raise InputError(
                f"{reprlib.repr(','.join(vertex))} is not longitude,latitude or longitude,latitude,height; "
                "use decimal points, and spaces between corners"
            )
    return vertices
