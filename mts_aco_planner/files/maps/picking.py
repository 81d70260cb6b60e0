"""Picks the features of a vector file by their folder, class, title and layer."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from ...errors import InputError
from ..documents import Keys
from .features import Feature, listed

PICKS: dict[str, Callable[[Feature], Sequence[str]]] = {
    "layer": lambda feature: [feature.layer],
    "folder": lambda feature: feature.folders,
    "class": lambda feature: [feature.category],
    "title": lambda feature: [feature.title],
}
"""The keys that pick, and the names of a feature that each one looks at."""
HOW_TO_PICK = "pick other features with 'folder', 'class', 'title' or 'layer'"


def picked(features: Sequence[Feature], key: str, keys: Keys) -> list[Feature]:
    """The `features` that match all the picks in `keys`. A text that matches nothing is refused, as a typing error."""
    chosen = list(features)
    among = ""
    for pick, names_of in PICKS.items():
        if pick not in keys:
            continue
        names = list(dict.fromkeys(name for feature in chosen for name in names_of(feature) if name))
        for pattern in _patterns(keys[pick]):
            if not any(matches(name, pattern) for name in names):
                raise InputError(f"nothing{among} has the {pick} {pattern!r}; {_choices(pick, names)}", f"{key}.{pick}")
        wanted = {name for name in names if matches(name, keys[pick])}
        chosen = [feature for feature in chosen if wanted.intersection(names_of(feature))]
        among = f" in that {pick}"
    return chosen


def matches(name: str, pick: object) -> bool:
    """Whether `name` is the text `pick`, or one in that list. Case and spacing do not count; * and ? are wildcards."""
    wildcards = {"*": ".*", "?": "."}
    for pattern in _patterns(pick):
        plain = re.sub(r"\*+", "*", _plain(pattern))
        if re.fullmatch("".join(wildcards.get(letter, re.escape(letter)) for letter in plain), _plain(name)):
            return True
    return False


def _patterns(pick: object) -> list[str]:
    return [str(pattern) for pattern in (pick if isinstance(pick, list) else [pick])]


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _choices(pick: str, names: Sequence[str]) -> str:
    if not names:
        return f"no feature has a {pick}, so pick them in another way"
    return f"choose from {listed([repr(name) for name in names], 30)}"
