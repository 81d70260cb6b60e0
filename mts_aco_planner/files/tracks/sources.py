"""The `file` of an entry of `searched`, read by the reader for its kind."""

import logging
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys
from ..error_context import in_linked_file
from ..maps.features import POLYGON, TRACK, Feature, Part, listed
from ..maps.picking import PICKS
from ..maps.sources import SourceReader
from ..maps.vector_files import VECTORS
from .csv_log import read_csv_log
from .recording import Recording
from .ulog import read_ulog

LOG_READERS = {".csv": read_csv_log, ".tsv": read_csv_log, ".txt": read_csv_log, ".ulg": read_ulog, ".ulog": read_ulog}

logger = logging.getLogger(__name__)


def read_recordings(key: str, keys: Keys, reader: SourceReader) -> list[Recording]:
    """The tracks that the entry `keys` picks from its file. `key` names the entry in a message."""
    path = reader.linked(keys["file"])
    suffix = path.suffix.lower()
    if suffix in VECTORS:
        return [*map(_recording, _searched_lines(reader.features(key, keys), key, keys))]
    if suffix not in LOG_READERS:
        known = ", ".join([*VECTORS, *LOG_READERS])
        raise InputError(f"{keys['file']} is not a known kind of track; save it as one of {known}", f"{key}.file")
    refuse_picks(key, keys, f"{suffix} file")
    with in_linked_file(f"{key}.file", path):
        return LOG_READERS[suffix](path)


def refuse_picks(key: str, keys: Keys, noun: str) -> None:
    """For an entry that has no features to pick from."""
    for name in PICKS:
        if name in keys:
            raise InputError(f"means nothing for a {noun}; delete it", f"{key}.{name}")


def _searched_lines(features: Sequence[Feature], key: str, keys: Keys) -> list[Feature]:
    """A team's map has trails and plans beside the recorded tracks. They count only if they are picked."""
    lines = [feature for feature in features if _lines_of(feature)]
    if not lines:
        raise InputError(
            f"{keys['file']} gives only points or areas; export the tracks that were flown or walked", f"{key}.file"
        )
    recorded = [feature for feature in lines if _is_recorded(feature)]
    if recorded and len(recorded) < len(lines) and not PICKS.keys() & keys:
        drawn = [feature.label for feature in lines if not _is_recorded(feature)]
        logger.warning(
            "%s: lines that have no times are left out: %s; if they were searched, pick them by title, folder or layer",
            *(key, listed(drawn, 5)),
        )
        lines = recorded
    if areas := [feature.label for feature in features if any(part.kind == POLYGON for part in feature.parts)]:
        logger.warning("%s: areas are left out, as only tracks count as searched: %s", key, listed(areas, 5))
    return lines


def _lines_of(feature: Feature) -> list[Part]:
    return [part for part in feature.parts if part.kind == TRACK]


def _is_recorded(feature: Feature) -> bool:
    return feature.layer == "tracks" or any(part.times is not None for part in _lines_of(feature))


def _is_mission(feature: Feature) -> bool:
    """The planner's exports name the acceptance radius, as a property or in their description."""
    return bool(feature.get("acceptance_radius")) or "acceptance radius" in str(feature.get("description"))


def _recording(feature: Feature) -> Recording:
    parts = _lines_of(feature)
    degrees = _with_breaks([part.lines[0] for part in parts])
    if _is_mission(feature) and not _is_recorded(feature):
        seconds = _planned_seconds(feature, len(degrees))
        return Recording(feature.title, degrees, seconds, is_route=True, is_mission=True)
    times = [np.full(len(part.lines[0]), np.nan) if part.times is None else part.times for part in parts]
    return Recording(feature.title, degrees, _with_breaks(times), is_route=feature.layer == "routes")


def _with_breaks(segments: Sequence[Floats]) -> Floats:
    """The `segments` in one array, with a row of NaN between each two."""
    ends = np.cumsum([len(segment) for segment in segments])[:-1]
    return np.insert(np.concatenate(segments).astype(float), ends, np.nan, axis=0)


def _planned_seconds(feature: Feature, count: int) -> Floats | None:
    """A mission in GeoJSON has the second of each waypoint."""
    seconds = feature.get("seconds")
    if isinstance(seconds, list) and len(seconds) == count and all(isinstance(each, int | float) for each in seconds):
        return np.array(seconds, dtype=float)
    return None
