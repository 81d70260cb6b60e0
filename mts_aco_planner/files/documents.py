"""YAML and JSON files as plain dicts and lists. A key given twice is refused in both."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from .strict_yaml import parse_yaml
from .text import MEGABYTE, read_text

Keys = dict[str, Any]
"""A mapping in a document, such as one entry of a scenario's `uavs`."""


def read_document(path: Path) -> Any:
    """Read a small file of settings: JSON if its suffix says so, and otherwise YAML."""
    text = read_text(path, max_bytes=MEGABYTE)
    return parse_json(text) if path.suffix.lower() == ".json" else parse_yaml(text)


def linked_path(folder: Path, name: str) -> Path:
    """The file that a document in `folder` refers to as `name`. The name may have the backslashes of Windows."""
    return folder / name.replace("\\", "/")


def parse_json(text: str) -> Any:
    """Parse standard JSON."""
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "JSON takes straight double quotes, and no comments or trailing commas"
        ) from None
    except RecursionError:
        raise InputError("lists or mappings are nested too deeply; check the brackets") from None
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None


def check_format(document: Any, newest: int) -> None:
    """Refuse a `document` whose format is later than `newest`, before its new keys are mistaken for typing errors."""
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"{version} is newer than this release reads ({newest}); upgrade mts_aco_planner", "format")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError("this key is given twice; keep one", key)
        mapping[key] = value
    return mapping
