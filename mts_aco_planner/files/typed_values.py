"""Turns the quantities and places that a document has as text into plain numbers, wherever its schema allows them.

A schema marks such a value with the keyword `quantity`: one of the `DIMENSIONS`, "latitude", "longitude", "place", or
"start" for a time that may also be given as seconds.
"""

import logging
import re
from dataclasses import asdict
from functools import reduce
from typing import Any

from ..errors import InputError
from .documents import Keys
from .error_context import default_key
from .places import parse_angle, parse_place
from .units import DIMENSIONS, parse_quantity

logger = logging.getLogger(__name__)


def convert_typed_values(document: Any, schema: Keys) -> None:
    """Change `document` in place. What does not fit the `schema` is left for the schema's own check."""
    converter = _Converter(schema)
    converter.convert(document, schema, "")
    for warning, key in converter.warnings.items():
        logger.warning("%s: %s", key, warning)


class _Converter:
    def __init__(self, schema: Keys) -> None:
        self._schema = schema
        self.warnings: dict[str, str] = {}
        """The first key for each warning, which would else be repeated for each corner of a polygon."""

    def convert(self, value: Any, rule: Keys, key: str) -> Any:
        rule = self._resolved(rule)
        quantity = rule.get("quantity")
        if quantity == "place" and _is_pair_of_angles(value):
            value = " ; ".join(value)
        if quantity and isinstance(value, str):
            with default_key(key):
                return self._parsed(value, quantity, key)
        if isinstance(value, dict):
            for name in value:
                if name in rule.get("properties", {}):
                    value[name] = self.convert(value[name], rule["properties"][name], f"{key}.{name}".lstrip("."))
        elif isinstance(value, list) and "items" in rule:
            value[:] = [self.convert(item, rule["items"], f"{key}[{i}]") for i, item in enumerate(value)]
        return value

    def _resolved(self, rule: Keys) -> Keys:
        if "allOf" in rule:
            return self._resolved(rule["allOf"][0])
        if "$ref" in rule:
            return self._resolved(reduce(lambda parent, name: parent[name], rule["$ref"].split("/")[1:], self._schema))
        return rule

    def _parsed(self, text: str, quantity: str, key: str) -> Any:
        def warn(warning: str) -> None:
            self.warnings.setdefault(warning, key)

        if quantity in DIMENSIONS:
            return parse_quantity(text, quantity)
        if quantity == "place":
            return asdict(parse_place(text, warn))
        if quantity == "start":
            return _start(text)
        return parse_angle(text, quantity)


def _is_pair_of_angles(value: Any) -> bool:
    """Whether it is like `[46°30'N, 11°18'E]`, where the letters say which is the latitude."""
    if not isinstance(value, list) or len(value) != 2:
        return False
    return all(isinstance(part, str) and re.search(r"^[NSEW]|[^A-Za-z][NSEW]$", part) for part in value)


def _start(text: str) -> float | str:
    """A time with a date stays as it is."""
    if re.fullmatch(r"\d{3,4} ?(z|h|hrs|l|utc)|0\d+|\d\d?[:h.]\d\d(:\d\d)? ?(z|utc|am|pm)?", text.strip().lower()):
        raise InputError(
            f"found {text!r}, which looks like a time of day; give it with its date and zone, such as "
            "2024-01-01T03:00Z, or give the time after the particles' first record, such as 300 s or 3 h"
        )
    if re.match(r"\s*\d{4}-?\d\d-?\d\d", text):
        return text
    try:
        return parse_quantity(text, "time")
    except InputError:
        return text  # The reader of times refuses it in better words.
