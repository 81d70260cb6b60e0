"""PX4's flight logs, read by pyulog."""

import io
import logging
import struct
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from ..maps.binary_files import geo_library, local_file
from .recording import FIRST_DATE, GROUND_HEIGHT, Recording

ESTIMATE = "vehicle_global_position"
RECEIVERS = ("vehicle_gps_position", "sensor_gps")
LAND_DETECTOR = "vehicle_land_detected"
FIX_3D = 3
MICROSECOND = 1e-6

Topic = dict[str, np.ndarray]

logger = logging.getLogger(__name__)


def read_ulog(path: Path) -> list[Recording]:
    """The flight in the file `path`, by the estimator's position, or else by that of the GPS receiver."""
    topics = _topics(path)
    receiver = next((topics[name] for name in RECEIVERS if name in topics), {})
    source = topics.get(ESTIMATE, receiver)
    if not source:
        raise InputError(f"it holds no position; give the log of a flight with GPS, which has the topic {ESTIMATE}")
    seconds = _seconds(source)
    try:
        degrees, altitudes = _places(source)
    except KeyError as error:
        raise InputError(f"its positions have no field {error}; export the flight as GPX or KML") from None
    is_lost = _is_lost(source)
    is_landed = _is_landed(topics.get(LAND_DETECTOR), seconds)
    began_on_ground = LAND_DETECTOR not in topics or is_landed[0]
    heights = altitudes - altitudes[is_lost.argmin()] if began_on_ground else None
    flight = Recording("", degrees, seconds + _utc_of_boot(receiver), heights).without(is_lost | is_landed)
    return [flight if LAND_DETECTOR in topics or not _has_climbed(heights) else flight.in_the_air()]


def _topics(path: Path) -> dict[str, Topic]:
    pyulog = geo_library("pyulog")
    name = local_file(path)
    try:
        with redirect_stdout(io.StringIO()), Path(name).open("rb") as file:  # pyulog prints what it finds odd.
            log: Any = pyulog.ULog(file, [ESTIMATE, *RECEIVERS, LAND_DETECTOR])
    except (
        getattr(pyulog, "ULogException", TypeError),
        TypeError,
        ValueError,
        LookupError,
        RuntimeError,
        struct.error,
    ):
        raise InputError("this is not a whole ULog file; download it from the aircraft again") from None
    if log.file_corruption:
        logger.warning("%s is damaged in places, and what it has lost does not count as searched", path)
    first_last = sorted(log.data_list, key=lambda topic: -topic.multi_id)
    return {topic.name: topic.data for topic in first_last}


def _seconds(topic: Topic) -> Floats:
    """Since the autopilot started."""
    return topic["timestamp"] * MICROSECOND


def _places(topic: Topic) -> tuple[Floats, Floats]:
    """Degrees, and metres above the sea. Up to PX4 1.14, a receiver gave whole numbers in other units."""
    if "latitude_deg" in topic:
        return np.column_stack([topic["longitude_deg"], topic["latitude_deg"]]), topic["altitude_msl_m"].astype(float)
    degrees = np.column_stack([topic["lon"], topic["lat"]])
    if np.issubdtype(degrees.dtype, np.integer):
        return degrees * 1e-7, topic["alt"] * 1e-3
    return degrees.astype(float), topic["alt"].astype(float)


def _is_lost(topic: Topic) -> Bools:
    is_lost = np.zeros(len(topic["timestamp"]), dtype=bool)
    is_lost |= topic.get("lat_lon_valid", 1) == 0
    is_lost |= topic.get("dead_reckoning", 0) != 0
    is_lost |= topic.get("fix_type", FIX_3D) < FIX_3D
    return is_lost


def _is_landed(detector: Topic | None, seconds: Floats) -> Bools:
    if detector is None:
        return np.zeros(len(seconds), dtype=bool)
    latest = np.searchsorted(_seconds(detector), seconds, side="right") - 1
    return detector["landed"][np.maximum(latest, 0)] != 0


def _has_climbed(heights: Floats | None) -> bool:
    """A log that keeps one altitude throughout began in the air."""
    return heights is not None and bool(np.abs(heights).max() > 5 * GROUND_HEIGHT)


def _utc_of_boot(receiver: Topic) -> float:
    """0 if the receiver never told the time."""
    if "time_utc_usec" not in receiver:
        return 0.0
    utc = receiver["time_utc_usec"] * MICROSECOND
    offsets = (utc - _seconds(receiver))[utc >= FIRST_DATE]
    return float(np.median(offsets)) if len(offsets) else 0.0
