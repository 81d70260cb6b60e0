"""GPX 1.0 and 1.1 as features, in the layers "waypoints", "routes" and "tracks"."""

from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ..documents import Keys
from .binary_files import local_file
from .features import POINT, TRACK, Feature, Part, label, on_earth, text_of
from .timestamps import utc_seconds
from .xml_tree import parse_xml, text_in

NOUNS = {"wpt": "waypoint", "rte": "route", "trk": "track"}
NO_FIX = {"", "NaN", "nan"}
"""What a device that has no fix may log as a latitude and a longitude."""


def read_gpx(path: Path) -> list[Feature]:
    collector = _Collector()
    on_end = {"trkpt": collector.add_point, "rtept": collector.add_route_point, "trkseg": collector.end_part}
    with Path(local_file(path)).open("rb") as file:
        root = parse_xml(file, path, "GPX", on_end | dict.fromkeys(NOUNS, collector.end_feature))
    if root.tag != "gpx":
        raise InputError(f"this is not GPX, as it begins with <{root.tag[:40]}>; export it as GPX")
    return collector.features


class _Collector:
    """Gathers points into parts, and parts into features, as the parser comes to their ends."""

    def __init__(self) -> None:
        self.features: list[Feature] = []
        self._counts: Counter[str] = Counter()
        self._parts: list[Part] = []
        self._fault = ""
        self._coordinates: list[str] = []
        self._times: list[str | None] = []

    def add_point(self, point: Element) -> None:
        longitude, latitude = point.get("lon", ""), point.get("lat", "")
        if longitude not in NO_FIX or latitude not in NO_FIX:
            self._coordinates += longitude, latitude
            self._times.append(point.findtext("time"))

    def add_route_point(self, point: Element) -> None:
        """Garmin keeps the way to the next point of a route inside the point."""
        for vertex in (point, *point.iter("rpt")):
            self.add_point(vertex)

    def end_part(self, element: Element) -> None:
        coordinates, times = self._coordinates, self._times
        self._coordinates, self._times = [], []
        if not coordinates:
            return
        try:
            degrees = on_earth(np.array([*map(float, coordinates)]).reshape(-1, 2), "check its lat and lon")
        except InputError as error:
            self._fault = error.message
        except ValueError:
            self._fault = "a point's lat or lon is not a number; write degrees with a decimal point"
        else:
            # The points of a route carry the time at which they were drawn.
            seconds = None if element.tag == "rte" else utc_seconds(times)
            self._parts.append(Part(POINT if element.tag == "wpt" else TRACK, [degrees], seconds))

    def end_feature(self, element: Element) -> None:
        if element.tag == "wpt":
            self.add_point(element)
        self.end_part(element)
        noun, title = NOUNS[element.tag], text_in(element, "name")
        self._counts[noun] += 1
        name = label(noun, self._counts[noun], title)
        properties = _properties(element)
        category = text_of(properties, "type") or noun
        self.features.append(Feature(name, self._parts, properties, title, (), category, f"{noun}s", self._fault))
        self._parts, self._fault = [], ""


def _properties(element: Element) -> Keys:
    """The texts in `element` and in its extensions. Garmin's proximity alarm is a circle in metres."""
    fields = [*element, *element.iterfind("extensions//*")]
    names = {"desc": "description", "Proximity": "radius_m"}
    return {names.get(field.tag, field.tag): field.text.strip() for field in fields if field.text and not len(field)}
