"""KML and KMZ as features. Each KML file in a KMZ is a layer. Links are never followed."""

import re
import reprlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys, linked_path
from .archives import members, open_archive, other_maps
from .binary_files import local_file
from .features import NO_COORDINATES, POINT, POLYGON, TRACK, Feature, Part, label, on_earth, pairs, text_of
from .timestamps import utc_seconds
from .xml_tree import parse_xml, text_in

PICTURE = "it is a picture; draw what it shows as polygons"
UNREAD = {
    "NetworkLink": ("network link", "links are never followed; save what it links to, and give that file"),
    "GroundOverlay": ("ground overlay", PICTURE),
    "PhotoOverlay": ("photo overlay", PICTURE),
}
PLACES = ("address", "AddressDetails", "Point", "MultiGeometry", "coordinates")
"""A placemark with none of these and no shape is only a note."""
FIELDS = {"description": "description", "begin": "TimeSpan/begin", "end": "TimeSpan/end"}

_CORNERS_WITH_COMMAS = re.compile(r"-?\d+\.\d+,-?\d+\.\d+(,[-\d.]+)?,( -?\d+\.\d+,-?\d+\.\d|$)")
"""Scripts may write a comma after each corner."""


def read_kml(path: Path) -> list[Feature]:
    """Downloads of KML and of KMZ often have each other's suffix, so the contents decide."""
    with Path(local_file(path)).open("rb") as file:
        if not file.peek().startswith(b"PK") and (path.suffix.lower() == ".kml" or b"<kml" in file.peek()):
            return _features(file, path, path.stem, set())
    return _read_kmz(path)


def _read_kmz(path: Path) -> list[Feature]:
    features = []
    with open_archive(path, "KMZ") as archive:
        documents = members(archive, [".kml"])
        if not documents:
            raise InputError("there is no KML in this KMZ file; save it again, or as KML")
        packed = {Path(name) for name, _ in documents}
        for name, member in documents:
            prefix = f"{name}: " if len(documents) > 1 else ""
            links = packed | {other.relative_to(name.parent) for other in packed if other.is_relative_to(name.parent)}
            try:
                with archive.open(member) as file:
                    own = _features(file, path, name.stem, links)
            except InputError as error:
                raise InputError(prefix + error.message) from None
            features += [replace(feature, label=prefix + feature.label) for feature in own]
        return features + other_maps(archive, [".kml"])


def _features(file: IO[bytes], path: Path, layer: str, packed: set[Path]) -> list[Feature]:
    """A link to one of the `packed` files leaves nothing out, as they are all read."""
    placemarks: dict[Element, Feature] = {}

    def add(placemark: Element) -> None:
        placemarks[placemark] = _feature(placemark, len(placemarks) + 1)

    root = parse_xml(file, path, "KML", {"Placemark": add, "SimpleArrayData": _skip, "angles": _skip})
    features: list[Feature] = []
    for element, folders in _walk(root):
        if element in placemarks:
            features.append(replace(placemarks[element], folders=folders, layer=layer))
        elif element.tag in UNREAD and linked_path(Path(), text_in(element, "*/href")) not in packed:
            noun, unread = UNREAD[element.tag]
            title = text_in(element, "name")
            name = f"the {noun} {(title or text_in(element, '*/href'))[:80]!r}"
            features.append(Feature(name, title=title, folders=folders, layer=layer, unread=unread))
    return features


def _skip(element: Element) -> None:
    """For the readings that a long track has at each of its points."""


def _walk(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each element in the order of the file, with the names of the folders and documents around it."""
    waiting: list[tuple[Element, tuple[str, ...]]] = [(root, ())]
    while waiting:
        element, folders = waiting.pop()
        yield element, folders
        if element.tag in ("Folder", "Document") and text_in(element, "name"):
            folders = (*folders, text_in(element, "name"))
        waiting += [(child, folders) for child in reversed(element)]


def _feature(placemark: Element, place: int) -> Feature:
    properties: Keys = {name: text for name, path in FIELDS.items() if (text := text_in(placemark, path))}
    properties |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if text_in(placemark, ".//altitudeMode") in ("absolute", "relativeToGround"):
        properties.setdefault("ceiling", "as drawn")
    title = text_in(placemark, "name") or text_of(properties, "title", "name")
    feature = Feature(label("placemark", place, title), (), properties, title, category=text_of(properties, "class"))
    if placemark.find(".//Model") is not None:
        return replace(feature, unread="it is a 3-D model; draw its outline as a polygon")
    try:
        parts = list(_parts(placemark))
    except InputError as error:
        return replace(feature, fault=error.message)
    drawn = [part for part in parts if len(part.lines[0])]
    claims_a_place = parts or any(element.tag in PLACES for element in placemark.iter())
    return replace(feature, parts=drawn, unread=NO_COORDINATES if claims_a_place and not drawn else "")


def _parts(placemark: Element) -> Iterator[Part]:
    boundaries = {ring for shape in placemark.iter("Polygon") for ring in shape.iter("LinearRing")}
    for element in placemark.iter():
        match element.tag:
            case "Point":
                time = utc_seconds([placemark.findtext("TimeStamp/when")])
                yield from (Part(POINT, [vertex[None]], time) for vertex in _vertices(element))
            case "LineString":
                yield Part(TRACK, [_vertices(element)])
            case "Track":
                yield _track(element)
            case "LinearRing" if element not in boundaries:
                yield Part(POLYGON, [_vertices(element)])
            case "Polygon":
                yield from _polygons(element)


def _polygons(polygon: Element) -> list[Part]:
    outlines = [_vertices(ring) for ring in polygon.iterfind("outerBoundaryIs/LinearRing")]
    holes = [hole for ring in polygon.iterfind("innerBoundaryIs/LinearRing") if len(hole := _vertices(ring))]
    if not outlines or (holes and len(outlines) > 1):
        raise InputError(f"a polygon has {len(outlines)} outer boundaries; give it one")
    return [Part(POLYGON, [outline, *holes]) for outline in outlines]


def _track(track: Element) -> Part:
    """A `coord` is empty where the device had no fix."""
    texts = [coord.text or "" for coord in track.iterfind("coord")]
    has_fix = [bool(text.strip()) for text in texts]
    times = utc_seconds([when.text for when in track.iterfind("when")])
    vertices = (_numbers(text) for text in texts if text.strip())
    degrees = on_earth(pairs(vertices))
    return Part(TRACK, [degrees], times[has_fix] if times is not None and len(times) == len(texts) else None)


def _numbers(coord: str) -> list[str]:
    """Some devices separate them with commas, as in `coordinates`."""
    return coord.replace(",", " ").split() if "." in coord else coord.split()


def _vertices(element: Element) -> Floats:
    text = " ".join(element.findtext("coordinates", "").split())
    if _CORNERS_WITH_COMMAS.match(text):
        text = text.replace(", ", " ").removesuffix(",")
    return on_earth(pairs(map(_vertex, text.replace(" ,", ",").replace(", ", ",").split())))


def _vertex(text: str) -> list[str]:
    numbers = text.split(",")
    if len(numbers) not in (2, 3):
        raise InputError(
            f"{reprlib.repr(text)} is not longitude,latitude or longitude,latitude,height; "
            "use decimal points, and spaces between corners"
        )
    return numbers
