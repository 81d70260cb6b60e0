"""The planner's logbook: each UAV's home, how far it has flown, and its charge."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.checks import number, positive
from ..replanning.fleet_status import Odometer
from ..replanning.sortie import HomeSource, Sortie
from .documents import check_format, parse_json
from .error_context import in_file
from .output import whole_file
from .text import MEGABYTE, read_text, unreadable

FORMAT = 1
FARTHEST = 1e12  # metres
BEGINNING = f'{{"format": {FORMAT}, "started": '.encode()
BLANK = b"\0 \t\r\n"


@dataclass(frozen=True)
class Logbook:
    started: float  # when the search began, on the ROS clock
    odometers: Mapping[str, Odometer]  # Release 0.1.0 wrote only the fields of an Odometer, and not those of a Sortie.

    def sorties(self, written: float) -> dict[str, Sortie]:
        """The entries of a file that was `written` at this time, in seconds since 1970."""
        sorties = {name: Sortie(**vars(entry)) for name, entry in self.odometers.items()}
        return {name: replace(sortie, date=min(sortie.date, written)) for name, sortie in sorties.items()}


def save_logbook(path: Path, logbook: Logbook) -> None:
    with whole_file(path, sync=True) as draft:
        draft.write_text(json.dumps({"format": FORMAT, **asdict(logbook)}), encoding="utf-8")


def load_logbook(path: Path) -> Logbook:
    with in_file(path):
        document = parse_json(read_text(path, MEGABYTE))
        check_format(document, FORMAT)
        try:
            odometers = {name: _entry(keys) for name, keys in document["odometers"].items()}
            return Logbook(number(document["started"], "started"), odometers)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("this is no planner's logbook; delete it, or name another file") from None


def set_aside_if_torn(path: Path) -> Path | None:
    """Rename a logbook that a power cut has left empty, unfinished or full of zeros, and return its new path.

    Any other file stays as it is, and the result is None.
    """
    with in_file(path):
        try:
            if path.stat().st_size > MEGABYTE or not _is_torn(path.read_bytes()):
                return None
            target = path.resolve()  # A link stays in place.
            names = (target.with_name(f"{target.name}.torn-{attempt}") for attempt in count(1))
            return target.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            raise unreadable(error) from None


def _is_torn(data: bytes) -> bool:
    written = data.rstrip(BLANK)
    if not BEGINNING.startswith(written[: len(BEGINNING)]):
        return False
    try:
        json.loads(data)
    except (ValueError, RecursionError):
        return True
    return False


def _entry(keys: Any) -> Odometer:
    odometer = Odometer(_point(*keys["start"]), _point(*keys["last"]), number(keys["metres"], "metres", 0))
    if "date" not in keys:
        return odometer
    return Sortie(
        **vars(odometer),
        z=number(keys["z"], "z", -FARTHEST, FARTHEST),
        frame_id=str(keys["frame_id"]),
        home_source=HomeSource(keys["home_source"]),
        on_ground=bool(keys["on_ground"]),
        has_climbed=bool(keys["has_climbed"]),
        date=number(keys["date"], "date"),
        charge=None if keys["charge"] is None else number(keys["charge"], "charge", 0, 1),
        full_scale=positive(keys["full_scale"], "full_scale"),
        took_off=number(keys.get("took_off", 0.0), "took_off"),
    )


def _point(x: object, y: object) -> tuple[float, float]:
    return number(x, "x", -FARTHEST, FARTHEST), number(y, "y", -FARTHEST, FARTHEST)
