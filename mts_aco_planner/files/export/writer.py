"""Which files an export makes, and the writing of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...model import Problem
from ...model.flight.route import RouteInput
from ..output import check_writable, whole_file
from .cautions import fence_cautions, flight_cautions, item_cautions
from .fence import fences
from .map_formats import csv_text, geojson_text, gpx_text, kml_text
from .mavlink import plan_text, waypoints_text
from .mission import Mission, Profile, anchor_of, plan_missions
from .routes import paced_routes

FLEET_FORMATS = {".geojson": geojson_text, ".kml": kml_text, ".gpx": gpx_text, ".csv": csv_text}
SUFFIXES = (".plan", ".waypoints", *FLEET_FORMATS)
NAME_LETTERS = 40


class Export(NamedTuple):
    files: list[Path]
    missions: list[Mission]
    cautions: list[str]


def check_export(problem: Problem, files: Sequence[Path]) -> None:
    """Refuse `files` that a plan for `problem` could not be exported to. Call it before planning."""
    for file in files:
        if file.suffix.lower() not in SUFFIXES:
            raise InputError(f"{file}: this is not a known kind of mission; end it in one of {', '.join(SUFFIXES)}")
        anchor_of(problem.grid)
        for target in _targets(file, problem.names):
            check_writable(target)


def export_missions(problem: Problem, plan: RouteInput, files: Sequence[Path], profile: Profile) -> Export:
    """Turn a `plan` for `problem` into missions at the altitudes and speed of `profile`, and save them.

    The plan is what `evaluate` takes: routes if the problem is timed, and else paths of cells.
    Each of the `files` gets the format that its suffix names. No file is replaced until all are written.
    """
    check_export(problem, files)
    missions = plan_missions(problem, paced_routes(problem, plan, profile.speed), profile)
    cautions = list(flight_cautions(problem, missions))
    texts: dict[Path, str] = {}
    for file in files:
        contents, format_cautions = _render(file.suffix.lower(), problem, missions)
        texts.update(zip(_targets(file, problem.names), contents, strict=True))
        cautions += format_cautions
    with ExitStack() as drafts:
        for target, text in texts.items():
            drafts.enter_context(whole_file(target)).write_bytes(text.encode())
    return Export(list(texts), missions, list(dict.fromkeys(cautions)))


def _render(suffix: str, problem: Problem, missions: list[Mission]) -> tuple[list[str], list[str]]:
    """The text of each file, and what to know about this format."""
    if suffix == ".plan":
        fenced = fences(problem, missions)
        return [*map(plan_text, missions, fenced)], [*item_cautions(problem, missions), *fence_cautions(fenced)]
    if suffix == ".waypoints":
        cautions = list(item_cautions(problem, missions, extra_items=1))  # MAVSDK uploads the home row too.
        if problem.no_fly is not None:
            cautions.append("a .waypoints file holds no fence; a .plan has the no-fly zones")
        return [*map(waypoints_text, missions)], cautions
    return [FLEET_FORMATS[suffix](problem.name or "Search plan", missions)], []


def _targets(file: Path, names: Sequence[str]) -> list[Path]:
    """Where a format holds one vehicle, there is a file for each, with a harmless form of its name after the stem."""
    if file.suffix.lower() in FLEET_FORMATS:
        return [file]
    targets = []
    owners: dict[str, str] = {}
    for name in names:
        label = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFC", name))[:NAME_LETTERS]
        targets.append(file.with_name(f"{file.stem}_{label}{file.suffix}"))
        owner = owners.setdefault(label.casefold(), name)  # Some file systems ignore case.
        if owner != name:
            raise InputError(f"{owner!r} and {name!r} would share the file {targets[-1]}; rename one", "uavs")
    return targets
