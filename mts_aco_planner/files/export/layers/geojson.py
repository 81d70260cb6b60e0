"""A raster on the grid as a few polygons, with the properties that CalTopo's own exports have.

Each feature is one Polygon without holes, because that is what a shape drawn in CalTopo is.
"""

from __future__ import annotations

import json
import math
import uuid
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ....model import Grid
from ....model.arrays import Bools, Floats, Ints
from ....model.earth import to_earth
from .classes import Classify, MapClass

if TYPE_CHECKING:
    from shapely.geometry import Polygon

FORMAT = 1
MAX_AREAS = 250
MAX_RUNS = 6000
"""Of cells in a row that have the same class. Each run adds at most four corners."""
STYLE = {"stroke-width": 1, "stroke-opacity": 0.5, "fill-opacity": 0.4}


def layer_text(grid: Grid, raster: Floats, title: str, classify: Classify) -> str:
    """The `raster` is drawn in blocks of cells that are as small as a map with few polygons allows."""
    for block in _block_sizes(max(grid.shape)):
        means = _block_means(raster, block)
        classes = classify(means)
        ranks = np.sum([means < each.least for each in classes], axis=0)
        if _is_simple(ranks, len(classes)):
            break
    folder = {"type": "Feature", "id": str(uuid.uuid4()), "geometry": None}
    features: list[dict[str, Any]] = [folder | {"properties": {"class": "Folder", "title": title}}]
    for rank, map_class in enumerate(classes):
        for number, (area, total, mean) in enumerate(_areas(ranks == rank, block, raster), 1):
            properties = _style(map_class, number) | map_class.properties(total, mean) | {"folderId": folder["id"]}
            features += _features(_on_earth(area, block, grid), properties)
    return json.dumps({"type": "FeatureCollection", "format": FORMAT, "features": features}, allow_nan=False) + "\n"


def _block_sizes(most: int) -> Iterator[int]:
    block = 1
    while block < 2 * most:
        yield block
        block = math.ceil(1.25 * block)


def _block_sums(raster: Floats, block: int) -> Floats:
    rows, columns = (np.arange(0, length, block) for length in raster.shape)
    return np.add.reduceat(np.add.reduceat(raster, rows, axis=0), columns, axis=1)


def _block_means(raster: Floats, block: int) -> Floats:
    return _block_sums(raster, block) / _block_sums(np.ones(raster.shape), block)


def _is_simple(ranks: Ints, classes: int) -> bool:
    """An area outside the classes counts too, because it may be a hole."""
    from scipy.ndimage import label

    if np.count_nonzero(np.diff(ranks, prepend=classes)) > MAX_RUNS:
        return False
    return sum(label(ranks == rank)[1] for rank in range(classes + 1)) <= MAX_AREAS


def _areas(is_inside: Bools, block: int, raster: Floats) -> Iterator[tuple[Polygon, float, float]]:
    """The polygons of the blocks that are inside, measured in blocks, with the sum and the mean of `raster` in each."""
    from scipy.ndimage import label

    sums = _block_sums(raster, block)
    counts = _block_sums(np.ones(raster.shape), block)
    areas, count = label(is_inside)
    for number in range(1, count + 1):
        for blocks, polygon in _without_holes(areas == number):
            total = float(sums[blocks].sum())
            yield polygon, total, total / float(counts[blocks].sum())


def _without_holes(area: Bools) -> Iterator[tuple[Bools, Polygon]]:
    """A connected `area` in parts. It is cut from west to east through each of its holes."""
    from scipy.ndimage import label

    polygon = _outline(area)
    if not polygon.interiors:
        yield area, polygon
        return
    south_edges = sorted(round(hole.bounds[1]) for hole in polygon.interiors)
    is_south = np.arange(len(area))[:, None] < south_edges[len(south_edges) // 2]
    for half in (area & is_south, area & ~is_south):
        parts, count = label(half)
        for number in range(1, count + 1):
            yield from _without_holes(parts == number)


def _outline(area: Bools) -> Polygon:
    from shapely.geometry import box
    from shapely.ops import unary_union

    rows, columns = np.nonzero(np.diff(area, prepend=False, append=False))
    runs = zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True)
    return unary_union([box(west, row, east, row + 1) for row, west, east in runs]).simplify(0)


def _on_earth(area: Polygon, block: int, grid: Grid) -> list[Polygon]:
    """`area` in degrees. It has two parts if it crosses the antimeridian, as RFC 7946 asks."""
    from shapely.affinity import translate
    from shapely.geometry import Polygon, box

    assert grid.anchor is not None
    corners = np.minimum(np.array(area.exterior.coords) * block * grid.resolution, grid.size)
    x, y = grid.to_map_frame(corners).T
    latitudes, longitudes = to_earth(grid.anchor, x, y)
    whole = Polygon(np.column_stack([np.unwrap(longitudes, period=360), latitudes]))
    if max(abs(whole.bounds[0]), abs(whole.bounds[2])) <= 180:
        return [whole]
    sides = [translate(whole, shift).intersection(box(-180, -90, 180, 90)) for shift in (-360, 0, 360)]
    return [part for side in sides for part in getattr(side, "geoms", [side]) if part.area > 0]


def _style(map_class: MapClass, number: int) -> dict[str, Any]:
    colours = {"stroke": map_class.colour, "fill": map_class.colour}
    return {"class": "Shape", "title": f"{map_class.title} ({number})", **colours, **STYLE}


def _features(parts: Sequence[Polygon], properties: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The `parts` of one area share its weight."""
    from shapely.geometry.polygon import orient

    for part in parts:
        own = dict(properties)
        if "weight" in own and len(parts) > 1:
            own["weight"] *= part.area / sum(each.area for each in parts)
        geometry = {"type": "Polygon", "coordinates": [np.round(orient(part).exterior.coords, 7).tolist()]}
        yield {"type": "Feature", "id": str(uuid.uuid4()), "geometry": geometry, "properties": own}
