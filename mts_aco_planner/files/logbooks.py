"""The planner's logbook: where each UAV began a search, and how far it has flown."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.checks import number
from ..replanning.fleet_status import Odometer
from .documents import check_format, parse_json
from .error_context import in_file
from .output import whole_file
from .text import MEGABYTE, read_text

FORMAT = 1
FARTHEST = 1e12  # metres


@dataclass(frozen=True)
class Logbook:
    started: float  # when the search began, on the ROS clock
    odometers: Mapping[str, Odometer]


def save_logbook(path: Path, logbook: Logbook) -> None:
    with whole_file(path) as draft:
        draft.write_text(json.dumps({"format": FORMAT, **asdict(logbook)}), encoding="utf-8")


def load_logbook(path: Path) -> Logbook:
    with in_file(path):
        document = parse_json(read_text(path, MEGABYTE))
        check_format(document, FORMAT)
        try:
            odometers = {name: _odometer(entry) for name, entry in document["odometers"].items()}
            return Logbook(number(document["started"], "started"), odometers)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("this is no planner's logbook; delete it, or name another file") from None


def _odometer(entry: Any) -> Odometer:
    return Odometer(_point(*entry["start"]), _point(*entry["last"]), number(entry["metres"], "metres", 0))


def _point(x: object, y: object) -> tuple[float, float]:
    return number(x, "x", -FARTHEST, FARTHEST), number(y, "y", -FARTHEST, FARTHEST)
