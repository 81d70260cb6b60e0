"""The numbers among a feature's properties, which people also write as text: 0.35, "0,35" or "35 %"."""

import math
import re
import reprlib
from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ..csv_syntax import Row, check_decimal_marks, number
from ..units import parse_quantity
from .features import Feature, listed

PLAIN_NAMES = ("weight", "spread", "value")
"""These are never looked for in a description, where "weight: 80" is that of the lost person."""

_NUMBER = r"\d*[.,]?\d+"
_SEPARATOR = rf"(?:\s*[:=]\s*|\s+(?={_NUMBER}\s*%))"
"""With only a space, it takes a percentage to tell a value from a name such as "POA 2"."""


def value_of(feature: Feature, name: str) -> Any:
    """The property `name`. CalTopo has no properties of the user's own, so "POA: 35%" in a description counts too."""
    value = feature.get(name)
    if value is not None or name.lower() in PLAIN_NAMES:
        return value
    text = f"{feature.get('description') or ''}; {feature.title}"
    text = re.sub(r"<[^<>]*>|&nbsp;", " ", re.sub(r"</t[dh]>", ":", text))  # GIS tools write a table in HTML.
    found = re.search(rf"(?<!\w){re.escape(name)}{_SEPARATOR}({_NUMBER}(?:\s*%)?)", text, re.IGNORECASE)
    return found[1] if found else None


def amount_of(feature: Feature, name: str) -> float | None:
    value = value_of(feature, name)
    if value is None:
        return None
    amount = as_number(value)
    if not 0 <= amount < 1e100:
        raise InputError(f"its {name} is {reprlib.repr(value)}; give a plain number, 0 or more, such as 2 or 0.25")
    return amount


def length_of(feature: Feature, name: str) -> float | None:
    """In metres. It may have a unit."""
    value = value_of(feature, name)
    if isinstance(value, str) and re.fullmatch(r"\d[\d.,]* ?[A-Za-z]+", value.strip()):
        return parse_quantity(value, "length")
    return amount_of(feature, name)


def as_number(value: object) -> float:
    """NaN for what is no number."""
    text = str(value).strip()
    row = Row(1, text, None)
    try:
        check_decimal_marks([(row, text)])
        return number(text, row, 0)
    except InputError:
        return math.nan


def check_property(features: Sequence[Feature], name: str, key: str) -> None:
    """Refuse a property `name` that the scenario gives under `key`, if none of the `features` has it."""
    if all(value_of(feature, name) is None for feature in features):
        names = list(dict.fromkeys(repr(own) for feature in features for own in feature.properties))
        choices = f"choose from {listed(names, 30)}" if names else "they have no properties"
        raise InputError(f"no feature has the property {name!r}; {choices}", key)
