"""Features as a belief: which of them hold probability, and how much each holds."""

import logging
import re
from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ..documents import Keys
from .amounts import amount_of, as_number, check_property, length_of, value_of
from .drawing import as_drawn, ground_of, is_area, labels, naming, with_radius
from .features import POINT, TRACK, Feature, listed
from .picking import HOW_TO_PICK, PICKS
from .polygons import merged
from .shapes import Shape, Shapes

PROBABILITY = re.compile(r"(poa|poc|prob|probability)[\W_]*(pct|perc|percent|%)?\W*", re.IGNORECASE)
"""What search teams call the probability of an area, or of containment."""
NO_WEIGHTS = re.compile(
    r"(stroke|fill|marker|shape|line|ele|alt|radius|[-_]).*|.*(id|index|time|date|updated|created|opacity|number)"
    r"|spread|name|title",
    re.IGNORECASE,
)
"""Properties whose numbers are styles, sizes, names or times."""
NO_SPREAD = "a point needs a spread in metres; add one beside 'file', such as 'spread: 200'"
NO_SIZE = "it has no length or area; draw it again"

logger = logging.getLogger(__name__)


def belief_shapes(features: Sequence[Feature], key: str, keys: Keys) -> Shapes:
    """`features`, which are in metres, as the belief of the entry `keys`."""
    features = [with_radius(feature, keys.get("radius")) for feature in features]
    if "weight_property" in keys:
        check_property(features, keys["weight_property"], f"{key}.weight_property")
    sized = [feature for feature in features if not _is_marker(feature, keys)]
    name = keys.get("weight_property") or _weight_name(sized or features)
    keeps_markers = not sized and _is_heat_map(features, name)

    shapes: list[Shape] = []
    kept: list[Feature] = []
    left_out: list[Feature] = []
    for place, feature in enumerate(features, 1):
        with naming(feature):
            is_marker = _is_marker(feature, keys) and not keeps_markers
            geometries = [] if is_marker else _geometries(feature)
            leaves_nothing = not kept and place == len(features)
            if geometries:
                shapes += _weighted(feature, geometries, name, keys.get("spread", 0.0))
                kept.append(feature)
            elif leaves_nothing or (name and amount_of(feature, name)):
                raise InputError(NO_SPREAD if is_marker else NO_SIZE)
            else:
                left_out.append(feature)
    notes = [*_left_out_notes(left_out, key), *_weight_notes(kept, name, key, keys)]
    return Shapes(shapes, [*map(as_drawn, kept)], notes)


def _is_marker(feature: Feature, keys: Keys) -> bool:
    """Whether it is only points, and nothing says how far from them the target may be."""
    has_spread = "spread" in keys or feature.get("spread") is not None
    return not has_spread and all(part.kind == POINT and not part.radius for part in feature.parts)


def _is_heat_map(markers: Sequence[Feature], name: str | None) -> bool:
    """Whether the `markers` are several points with weights, each of which stands for its cell."""
    return len(markers) > 1 and name is not None and all(value_of(marker, name) is not None for marker in markers)


def _geometries(feature: Feature) -> list[Any]:
    """The areas, lines or points of `feature` that have a size. It may not mix them."""
    from shapely.geometry import LineString, Point

    areas = merged([polygon for part in feature.parts for polygon in ground_of(part)])
    thin = [part for part in feature.parts if not is_area(part)]
    lines = [LineString(part.lines[0]) for part in thin if part.kind == TRACK and len(part.lines[0]) > 1]
    points = [Point(part.lines[0][0]) for part in thin if part.kind == POINT]
    kinds = [some for some in (areas, [line for line in lines if line.length > 0], points) if some]
    if len(kinds) > 1:
        raise InputError("it mixes points, tracks or polygons; make a feature of each, with its own weight")
    return kinds[0] if kinds else []


def _weight_name(features: Sequence[Feature]) -> str | None:
    """The property that holds the weights, if its meaning is clear."""
    if any(feature.get("weight") is not None for feature in features):
        return "weight"
    names = {name.strip().lower(): name for feature in features for name in feature.properties}
    candidates = {"poa": "POA", **{plain: name for plain, name in names.items() if PROBABILITY.fullmatch(plain)}}
    complete = [name for name in candidates.values() if all(as_number(value_of(one, name)) >= 0 for one in features)]
    return complete[0] if len(complete) == 1 and len(features) > 1 else None


def _weighted(feature: Feature, geometries: list[Any], name: str | None, spread: float) -> list[Shape]:
    """A feature's parts share its weight by their size."""
    weight = amount_of(feature, name) if name else 1.0
    if weight is None:
        raise InputError(f"it has no {name}, but others have; give it one, or {HOW_TO_PICK}")
    own_spread = length_of(feature, "spread")
    if own_spread is not None:
        spread = own_spread
    if not feature.label and len(geometries) == 1:  # It was typed, and has the whole weight to the last digit.
        return [Shape(geometries[0], weight, spread)]
    sizes = [Shape(geometry).size for geometry in geometries]
    share = weight / sum(sizes)
    return [Shape(geometry, share * size, spread) for geometry, size in zip(geometries, sizes, strict=True)]


def _left_out_notes(features: Sequence[Feature], key: str) -> list[str]:
    if not features:
        return []
    note = f"left out, as they have no size: {labels(features)}"
    logger.warning("%s: %s. To search around a point, give a 'spread' or a 'radius'", key, note)
    return [note]


def _weight_notes(features: Sequence[Feature], name: str | None, key: str, keys: Keys) -> list[str]:
    if len(features) == 1:
        return []
    if name:
        _check_one_scale(features, name)
        if name == "weight" and "weight_property" not in keys:
            _warn_of_probability(features, key)
        return [f"weighted by {name!r}"]
    if unused := _possible_weights(features):
        logger.warning(
            "%s: its features get equal shares. If their weights are in %s, say so, as in 'weight_property: %s'",
            key,
            listed([repr(name) for name in unused]),
            unused[0],
        )
    classes = list(dict.fromkeys(repr(feature.category) for feature in features if feature.category))
    nouns = list(dict.fromkeys(f"{as_drawn(feature).noun}s" for feature in features))
    if len(classes) > 1 and not PICKS.keys() & keys:
        logger.warning("%s: features of the classes %s get equal shares; pick some with 'class'", key, listed(classes))
    elif "points" in nouns and len(nouns) > 1 and not PICKS.keys() & keys:
        logger.warning("%s: its %s get equal shares; if the points are markers, %s", key, listed(nouns), HOW_TO_PICK)
    return ["each has an equal share"]


def _warn_of_probability(features: Sequence[Feature], key: str) -> None:
    """Leaflet's `weight` is the width of an outline."""
    for name in filter(PROBABILITY.fullmatch, _possible_weights(features)):
        logger.warning("%s is weighted by 'weight'; if you mean %r, add 'weight_property: %s'", key, name, name)


def _check_one_scale(features: Sequence[Feature], name: str) -> None:
    values = [str(value_of(feature, name)).strip() for feature in features]
    percent = next((value for value in values if value.endswith("%")), None)
    plain = next((value for value in values if not value.endswith("%") and as_number(value) > 1), None)
    if percent and plain:
        raise InputError(f"its {name} is {percent!r} for one feature and {plain!r} for another; write them all alike")


def _possible_weights(features: Sequence[Feature]) -> list[str]:
    """The properties that hold different numbers or probabilities for different features, with the likeliest first."""
    names = dict.fromkeys(["POA", *(name for feature in features for name in feature.properties)])
    possible = []
    for name in (name for name in names if not NO_WEIGHTS.fullmatch(name)):
        values = {str(value_of(feature, name)) for feature in features[:200]}
        if len(values) > 1 and (PROBABILITY.fullmatch(name) or any(as_number(value) >= 0 for value in values)):
            possible.append(name)
    return sorted(possible, key=lambda name: not PROBABILITY.fullmatch(name))
