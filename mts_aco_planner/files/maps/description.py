"""A source or a zone in a few words, for the summary."""

from collections import Counter

from .features import listed
from .raster import Raster
from .shapes import Shapes
from .sources import Source


def describe(source: Source) -> str:
    """As in "3 polygons and 1 circle: Hospital, Quarry". What else there is to say of shapes is in their `notes`."""
    if isinstance(source, Raster):
        height, width = source.values.shape
        return f"a raster of {width:,} × {height:,} pixels"
    if not isinstance(source, Shapes):
        return "drifting particles"
    counts = Counter(drawn.noun for drawn in source.drawn)
    *first, last = (f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    kinds = f"{', '.join(first)} and {last}" if first else last
    titles = list(dict.fromkeys(" ".join(drawn.title.split()) for drawn in source.drawn if drawn.title))
    return f"{kinds}: {listed(titles, 5)}" if titles else kinds
