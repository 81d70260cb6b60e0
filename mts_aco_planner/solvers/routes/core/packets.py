"""Sample points, sorted so that a kernel quickly finds those near a leg.

The ground is cut into bands that run from west to east. Within a band the points are sorted by x, and each 16 of them
form a packet. The processor works on all points of a packet at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model import Problem
from ....model.arrays import Floats, Ints
from ....model.target.sample import TargetSample
from ...core.jit import inline, kernel

PACKET = 16
LEVELS = 255
"""Detectability is rounded to a whole number from 0 to this."""

MAX_BINS = 2_000_000
NOWHERE = -1e9
"""The x of the points that fill up the last packet of a band."""


class Packets(NamedTuple):
    """The first axis of `places`, `target`, `detectability` and `first` is the period."""

    places: np.ndarray
    target: Ints
    """The number of each point, which it keeps in all periods."""
    detectability: Ints
    mass: Floats
    """By the point's number."""
    first: Ints
    """`[period, band, column]`: the index of the first point that is not west of this column."""
    corner: complex
    band_height: float
    column_width: float
    period_seconds: float


def pack(problem: Problem, targets: TargetSample, spacing: float, halt: Ints) -> Packets:
    """Sort `targets`, whose densest points are about `spacing` metres apart. A `halt` leaves periods empty."""
    edges = targets.period_edges
    periods = len(edges) - 1
    extremes = np.concatenate([targets.places(period) for period in {*range(0, periods, 4), periods - 1}])
    corner = complex(extremes.real.min(), extremes.imag.min())
    size = complex(extremes.real.max(), extremes.imag.max()) - corner + spacing * (1 + 1j)
    column_width = max(spacing, math.sqrt(periods * size.real * size.imag / (4 * MAX_BINS)))
    band_height = 4 * column_width
    bands, columns = math.ceil(size.imag / band_height), math.ceil(size.real / column_width)

    count = len(targets.mass)
    shape = periods, count + PACKET * bands
    packets = Packets(
        places=np.full(shape, NOWHERE, dtype=np.complex64),
        target=np.full(shape, count, dtype=np.int32),
        detectability=np.full(shape, LEVELS, dtype=np.uint8),
        mass=np.append(targets.mass, 0).astype(np.float32),
        first=np.zeros((periods, bands, columns + 1), dtype=np.int32),
        corner=corner,
        band_height=band_height,
        column_width=column_width,
        period_seconds=float(edges[1]),
    )
    for period in range(periods):
        if period and halt[0]:
            break
        _sort_period(packets, period, targets.places(period))
        if problem.detectability is not None:
            carried = targets.drift * (edges[period] + edges[period + 1]) / 2
            packets.detectability[period] = LEVELS * problem.detectability_at(packets.places[period] + carried) + 0.5
    return packets


@inline
def band_at(packets: Packets, y: float) -> int:
    return int(min(max((y - packets.corner.imag) * (1 / packets.band_height), 0.0), packets.first.shape[1] - 1.0))


@inline
def column_at(packets: Packets, x: float) -> int:
    return int(min(max((x - packets.corner.real) * (1 / packets.column_width), 0.0), packets.first.shape[2] - 2.0))


@inline
def period_at(packets: Packets, second: float) -> int:
    return int(min(max(second / packets.period_seconds, 0), len(packets.first) - 1))


@inline
def find_packets(packets: Packets, period: int, start: complex, end: complex, radius: float, found: Ints) -> int:
    """List in `found` the packets that may hold points within `radius` of a line, and return how many there are."""
    leg = end - start
    rise = leg.imag if abs(leg.imag) > 1e-3 else 1e-3
    slope = leg.real / rise
    # A band cuts the strip in a parallelogram, whose middle moves along the line from one band to the next.
    half_width = radius * math.sqrt(1 + slope * slope) + abs(slope) * packets.band_height / 2
    west = min(start.real, end.real) - radius
    east = max(start.real, end.real) + radius
    first_band = band_at(packets, min(start.imag, end.imag) - radius)
    last_band = band_at(packets, max(start.imag, end.imag) + radius)
    first = packets.first[period]
    count = 0
    for band in range(np.uint64(first_band), np.uint64(last_band + 1)):
        middle = start.real + slope * (packets.corner.imag + (band + 0.5) * packets.band_height - start.imag)
        first_point = first[band, np.uint64(column_at(packets, max(middle - half_width, west)))]
        end_point = first[band, np.uint64(column_at(packets, min(middle + half_width, east)) + 1)]
        packet = first_point // PACKET
        number = max((end_point + PACKET - 1) // PACKET - packet, 0)
        for offset in range(4):  # Most bands have at most four packets. Writing four avoids a mispredicted branch.
            found[np.uint64(count + offset)] = packet + offset
        for offset in range(4, number):
            found[np.uint64(count + offset)] = packet + offset
        count += number
    return count


@kernel
def _sort_period(packets: Packets, period: int, places: np.ndarray) -> None:
    """A counting sort by band and column. Each band begins with a new packet."""
    first = packets.first[period]
    for place in places:
        first[band_at(packets, place.imag), column_at(packets, place.real)] += 1
    total = 0
    for band in range(first.shape[0]):
        for column in range(first.shape[1]):
            total += first[band, column]
            first[band, column] = total
        total += -total % PACKET
    for target in range(len(places)):
        band = band_at(packets, places[target].imag)
        column = column_at(packets, places[target].real)
        first[band, column] -= 1
        packets.places[period, first[band, column]] = places[target]
        packets.target[period, first[band, column]] = target
