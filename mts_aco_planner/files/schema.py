"""Check a document against a JSON schema, and word the fault for the person who typed it.

Each `description` in a schema is a noun phrase that says what belongs there. Editors show it, and so do the errors.
"""

import difflib
import json
import reprlib
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from jsonschema import Draft7Validator, ValidationError, validators

from ..errors import InputError
from .typed_values import convert_typed_values

_FAULTS_COMPARED = 50


def check_schema(document: Any, schema_file: Path) -> None:
    """Raise an `InputError` if `document` does not follow the JSON schema in `schema_file`.

    Quantities with units, and places that are typed as text, are first replaced in `document` by plain numbers.
    Of several faults, an unknown key is named first, as it often explains a missing one.
    """
    schema = json.loads(schema_file.read_text(encoding="utf-8"))
    convert_typed_values(document, schema)
    faults = list(islice(_Validator(schema).iter_errors(document), _FAULTS_COMPARED))
    if not faults:
        return
    fault = min(faults, key=lambda fault: fault.validator != "additionalProperties")
    if fault.validator == "additionalProperties":
        raise _unknown_key(fault, schema)
    if fault.validator == "required":
        raise _missing_key(fault)
    if fault.validator == "oneOf":
        raise _not_one_key(fault)
    raise _wrong_value(fault)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "did you mean ...?" for the nearest known word, or nothing if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def _is_finite_number(_checker: object, value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


# YAML and Python's JSON both let NaN through, and it passes every minimum and maximum.
_Validator = validators.extend(
    Draft7Validator, type_checker=Draft7Validator.TYPE_CHECKER.redefine("number", _is_finite_number)
)


def _unknown_key(fault: Any, schema: dict[str, Any]) -> InputError:
    known = [key for key in fault.schema["properties"] if not key.startswith("$")]
    key = next(str(key) for key in fault.instance if key not in fault.schema["properties"])
    elsewhere = [_dotted(path) for path in _key_paths(schema) if path[-1] == key]
    if elsewhere:
        cure = f"did you mean '{elsewhere[0]}'?"
    else:
        cure = suggestion(key, known) or f"the keys here are {', '.join(known)}"
    shown = key if key.isprintable() and key == key.strip() else repr(key)
    return InputError(f"unknown key; {cure}", _dotted([*fault.absolute_path, shown]))


def _missing_key(fault: Any) -> InputError:
    key = next(key for key in fault.validator_value if key not in fault.instance)
    wanted = fault.schema["properties"][key]["description"]
    return InputError(f"this key is missing; give {wanted}", _dotted([*fault.absolute_path, key]))


def _not_one_key(fault: Any) -> InputError:
    """Each choice of a `oneOf` requires one key, and describes when to choose it."""
    choices = {choice["required"][0]: choice["description"] for choice in fault.validator_value}
    wanted = ", or ".join(choices.values())
    given = [key for key in choices if key in fault.instance]
    if given:
        return InputError(f"cannot go with {given[1]}; keep either {wanted}", _dotted([*fault.absolute_path, given[0]]))
    return InputError(
        f"this key is missing; give either {wanted}", _dotted([*fault.absolute_path, next(iter(choices))])
    )


def _wrong_value(fault: ValidationError) -> InputError:
    value = fault.instance
    schema = fault.schema
    assert isinstance(schema, dict)
    found = "nothing" if value is None else reprlib.repr(value)
    if isinstance(value, str) and value.lstrip("+-")[:1].isdigit() and schema.get("type") in ("number", "integer"):
        found += " (a number takes no quotes, unit or decimal comma)"
    return InputError(f"found {found}; give {schema['description']}", _dotted(fault.absolute_path) or None)


def _key_paths(schema: dict[str, Any]) -> Iterator[list[str]]:
    for key, child in schema.get("properties", {}).items():
        yield [key]
        yield from ([key, *path] for path in _key_paths(child))


def _dotted(path: Iterable[str | int]) -> str:
    """Write a path into a document as in `uavs[0].cell`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")
