"""Any vector file as the features that an entry of the scenario picks from it."""

import logging
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..documents import Keys
from .circles import with_circles
from .features import Feature, listed
from .gis_files import read_gis_file
from .gpx import read_gpx
from .json_maps import read_json_map
from .kml import read_kml
from .picking import HOW_TO_PICK, PICKS, matches, picked

JSON = (".geojson", ".json", ".plan")
GIS = (".shp", ".zip", ".gpkg")
XML_READERS = {".kml": read_kml, ".kmz": read_kml, ".gpx": read_gpx}
XML = tuple(XML_READERS)
VECTORS = JSON + GIS + XML

logger = logging.getLogger(__name__)


class Picked(NamedTuple):
    features: list[Feature]
    """Each has at least one part."""
    notes: list[str]
    """What was left out."""


def read_features(path: Path, key: str, keys: Keys, no_fly: bool) -> Picked:
    """The features of the file `path` that the entry `keys` picks. Only these have to be sound.

    What cannot be read is left out with a warning. As a `no_fly` zone, it is refused.
    """
    features = [_checked(feature, no_fly) for feature in picked(_all_features(path, keys), key, keys)]
    unread = [feature for feature in features if feature.unread]
    drawn = [feature for feature in features if feature.parts]
    if not drawn:
        cause = f"{unread[0].label}: {unread[0].unread}" if unread else "check what was exported"
        raise InputError(f"there is no point, track or polygon in it; {cause}")
    if path.suffix.lower() in GIS and not no_fly and not PICKS.keys() & keys:
        _check_one_layer(drawn, key)
    notes = []
    if unread:
        notes.append(f"not read: {listed([feature.label for feature in unread], 5)}")
        logger.warning("%s: %s. Of the first: %s", path, notes[0], unread[0].unread)
    if placeless := [feature.label for feature in features if not feature.parts and not feature.unread]:
        notes.append(f"the file gives no place for {listed(placeless, 5)}")
    return Picked(drawn, notes)


def _all_features(path: Path, keys: Keys) -> list[Feature]:
    suffix = path.suffix.lower()
    if suffix in XML:
        return XML_READERS[suffix](path)
    if suffix in JSON:
        return read_json_map(path, keys.get("crs"))
    if suffix in GIS:
        return read_gis_file(path, keys.get("crs"), lambda layer: matches(layer, keys.get("layer", "*")))
    raise InputError(f"this is not a known kind of vector file; save it as one of {', '.join(VECTORS)}")


def _checked(feature: Feature, no_fly: bool) -> Feature:
    if feature.fault:
        raise InputError(f"{feature.label}: {feature.fault}")
    if feature.unread and no_fly:
        raise InputError(f"{feature.label}: {feature.unread}. If it is no zone, {HOW_TO_PICK}")
    try:
        return with_circles(feature, no_fly)
    except InputError as error:
        if no_fly:
            raise InputError(f"{feature.label}: {error.message}") from None
        logger.warning("%s is read as a point, and not as a circle: %s", feature.label, error.message)
        return feature


def _check_one_layer(features: list[Feature], key: str) -> None:
    """The layers of a GIS file are maps of different things."""
    layers = list(dict.fromkeys(repr(feature.layer) for feature in features))
    if len(layers) > 1:
        raise InputError(f"it has several layers; name one of {listed(layers, 30)}, or '*' for all", f"{key}.layer")
