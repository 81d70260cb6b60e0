"""Writes one flight in each format that `searched` reads. It shares no code with the readers."""

import json
import struct
from datetime import datetime, timezone
from typing import NamedTuple

import numpy as np
from pyproj import Proj

ANCHOR = {"latitude": 46.5, "longitude": 11.3}
MAP_FRAME = Proj(proj="aeqd", lat_0=ANCHOR["latitude"], lon_0=ANCHOR["longitude"], ellps="WGS84")
NOON = datetime(2026, 6, 1, 12, tzinfo=timezone.utc).timestamp()
AIRDATA_HEADER = (
    "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff({0}),"
    "height_above_ground_at_drone_location({0}),altitude_above_seaLevel({0}),satellites, xSpeed(mph), ySpeed(mph),"
    + ",".join(f" other{number}" for number in range(40))
    + ",flycState,message"
)


class Log(NamedTuple):
    places: np.ndarray
    """x + iy in the map frame."""
    seconds: np.ndarray
    """After `NOON`."""
    heights: np.ndarray | float = 60.0

    def rows(self):
        """Longitude, latitude, ISO time, seconds and height. A place that is NaN is written as 0, 0."""
        degrees = np.nan_to_num(MAP_FRAME(self.places.real, self.places.imag, inverse=True), posinf=0).round(8)
        clock = np.datetime_as_string(np.rint((NOON + self.seconds) * 1000).astype("datetime64[ms]"), timezone="UTC")
        heights = np.broadcast_to(self.heights, self.seconds.shape)
        return zip(*degrees.tolist(), clock.tolist(), self.seconds.tolist(), heights.tolist(), strict=True)


def travelled(corners, speed=10.0, rate=1.0, begins=0.0):
    """The log of a searcher who goes through `corners` at a steady `speed`, with `rate` fixes a second."""
    corners = np.array(corners, dtype=complex)
    arrivals = np.append(0, np.cumsum(np.abs(np.diff(corners)))) / speed
    seconds = np.linspace(0, arrivals[-1], round(arrivals[-1] * rate) + 1)
    return Log(np.interp(seconds, arrivals, corners), begins + seconds)


def one_after_another(*logs):
    heights = [np.broadcast_to(log.heights, log.seconds.shape) for log in logs]
    return Log(*map(np.concatenate, ([log.places for log in logs], [log.seconds for log in logs], heights)))


def gpx(*segments):
    point = '<trkpt lat="{1}" lon="{0}"><ele>{4}</ele><time>{2}</time></trkpt>\n'
    body = "".join(f"<trkseg>{''.join(point.format(*row) for row in log.rows())}</trkseg>" for log in segments)
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><trk>{body}</trk></gpx>'.encode()


def kml_line(log):
    coordinates = " ".join(f"{x},{y},{height}" for x, y, _, _, height in log.rows())
    return _kml(f"<LineString><coordinates>{coordinates}</coordinates></LineString>")


def kml_track(log):
    whens = "".join(f"<when>{row[2]}</when>\n" for row in log.rows())
    coords = "".join(f"<gx:coord>{x} {y} {height}</gx:coord>\n" for x, y, _, _, height in log.rows())
    return _kml(f"<gx:Track>{whens}{coords}</gx:Track>")


def _kml(geometry):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {spaces}><Placemark>{geometry}</Placemark></kml>".encode()


def caltopo(log):
    coordinates = [[x, y, height, round((NOON + second) * 1000)] for x, y, _, second, height in log.rows()]
    return _geojson(coordinates, {"class": "Shape", "title": "Team 1"})


def coord_times(log):
    return _geojson([row[:2] for row in log.rows()], {"coordTimes": [row[2] for row in log.rows()]})


def _geojson(coordinates, properties):
    line = {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": coordinates}}
    return json.dumps({"type": "FeatureCollection", "features": [line]}).encode()


def airdata(log, unit="feet"):
    lines = [AIRDATA_HEADER.format(unit)]
    rest = "Available with any HD 360 subscription,1234.5,17,0,0," + "12.345," * 40 + 'P-GPS,"Wind, strong"'
    for x, y, clock, second, height in log.rows():
        milliseconds = round((second - log.seconds[0]) * 1000)
        shown = height / 0.3048 if unit == "feet" else height
        lines.append(f"{milliseconds},{clock[:10]} {clock[11:19]},{y},{x},{shown:.1f},{rest}")
    return "\r\n".join(lines).encode()


def ulog(log, has_estimate=True):
    """As PX4's "ULog File Format" says. The autopilot starts 20 s before the log. The receiver is that of PX4 1.13."""
    formats = [
        "vehicle_global_position:uint64_t timestamp;double lat;double lon;float alt;bool dead_reckoning;",
        "vehicle_gps_position:uint64_t timestamp;uint64_t time_utc_usec;int32_t lat;int32_t lon;int32_t alt;"
        "uint8_t fix_type;",
        "vehicle_land_detected:uint64_t timestamp;bool landed;",
    ]
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8), *(_message("F", text.encode()) for text in formats)]
    parts += [_message("A", struct.pack("<BH", 0, i) + text.split(":")[0].encode()) for i, text in enumerate(formats)]
    for number, (x, y, _, second, height) in enumerate(log.rows()):
        stamp = round((second - log.seconds[0] + 20) * 1e6)
        if has_estimate:
            parts.append(_message("D", struct.pack("<HQddf?", 0, stamp, y, x, 500 + height, x == 0)))
        if number % 10 == 0 or not has_estimate:
            fix = round((NOON + second) * 1e6), round(y * 1e7), round(x * 1e7), round(1000 * (500 + height))
            parts.append(_message("D", struct.pack("<HQQiiiB", 1, stamp, *fix, 3 if x else 0)))
        parts.append(_message("D", struct.pack("<HQ?", 2, stamp, height == 0)))
    return b"".join(parts)


def _message(kind, payload):
    return struct.pack("<HB", len(payload), ord(kind)) + payload


WRITERS = {
    "track.gpx": gpx,
    "line.kml": kml_line,
    "track.kml": kml_track,
    "caltopo.json": caltopo,
    "coord_times.geojson": coord_times,
    "airdata.csv": airdata,
    "px4.ulg": ulog,
}
