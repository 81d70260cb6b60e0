"""Which files an export makes, and the writing of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...model import Problem
from ...model.flight.route import RouteInput
from ..output import check_writable, whole_file
from .cautions import fence_cautions, flight_cautions, px4_cautions
from .fence import fences
from .file_names import labelled, mission_files, possible_files, sortie_files
from .map_formats import csv_text, geojson_text, gpx_text, kml_text
from .mavlink import plan_text, waypoints_text
from .mission import Mission, anchor_of, plan_missions
from .profile import Profile

FLEET_FORMATS = {".geojson": geojson_text, ".kml": kml_text, ".gpx": gpx_text, ".csv": csv_text}
SUFFIXES = (".plan", ".waypoints", ".kmz", *FLEET_FORMATS)


class Export(NamedTuple):
    files: list[Path]
    missions: list[Mission]
    cautions: list[str]


def check_export(problem: Problem, files: Sequence[Path], profile: Profile | None = None) -> list[Path]:
    """Refuse `files` that a plan for `problem` could not be exported to. Call it before planning.

    Returns every file that the export may replace or rename.
    """
    profile = profile or Profile()
    touched = []
    for file in files:
        suffix = file.suffix.lower()
        if suffix not in SUFFIXES:
            raise InputError(f"{file}: this is not a known kind of mission; end it in one of {', '.join(SUFFIXES)}")
        anchor_of(problem.grid)
        if suffix == ".kmz":
            from . import dji

            dji.check_dji(problem, profile.dji_model or dji.DEFAULT_MODEL)
        targets = [file] if suffix in FLEET_FORMATS else possible_files(problem, file)
        for target in targets:
            check_writable(target)
        touched += targets if suffix in FLEET_FORMATS else targets + sortie_files(problem, file)
    profile.fleet(problem)
    return touched


def export_missions(problem: Problem, plan: RouteInput, files: Sequence[Path], profile: Profile) -> Export:
    """Turn a `plan` for `problem` into missions that fly as `profile` says, and save them.

    The plan is what `evaluate` takes: routes if the problem is timed, and else paths of cells.
    Each of the `files` gets the format that its suffix names. No file is replaced until all are written.
    """
    check_export(problem, files, profile)
    missions = plan_missions(problem, plan, profile)
    cautions = list(flight_cautions(problem, missions))
    contents: dict[Path, bytes] = {}
    for file in files:
        suffix = file.suffix.lower()
        if suffix in FLEET_FORMATS:
            contents[file] = FLEET_FORMATS[suffix](problem.name or "Search plan", missions).encode()
        else:
            rendered, format_cautions = _render_each(suffix, problem, missions, profile)
            contents.update(zip((labelled(file, mission.label) for mission in missions), rendered, strict=True))
            cautions += format_cautions
    with ExitStack() as drafts:
        for target, content in contents.items():
            drafts.enter_context(whole_file(target)).write_bytes(content)
    for file in files:
        if file.suffix.lower() not in FLEET_FORMATS:
            cautions += _set_aside_earlier_files(problem, file, list(contents))
    return Export(list(contents), missions, list(dict.fromkeys(cautions)))


def _render_each(
    suffix: str, problem: Problem, missions: list[Mission], profile: Profile
) -> tuple[list[bytes], list[str]]:
    """The content of each mission's file, and what to know about this format."""
    if suffix == ".kmz":
        from . import dji

        model = profile.dji_model or dji.DEFAULT_MODEL
        return [dji.kmz_bytes(mission, model) for mission in missions], dji.dji_cautions(problem, missions, model)
    if suffix == ".plan":
        fenced = fences(problem, missions)
        texts = map(plan_text, missions, fenced)
        return [text.encode() for text in texts], [*px4_cautions(problem, missions), *fence_cautions(fenced)]
    cautions = list(px4_cautions(problem, missions, extra_items=1))  # MAVSDK uploads the home row too.
    if problem.no_fly is not None:
        cautions.append("a .waypoints file holds no fence; a .plan has the no-fly zones")
    return [waypoints_text(mission).encode() for mission in missions], cautions


def _set_aside_earlier_files(problem: Problem, file: Path, written: list[Path]) -> Iterator[str]:
    """A crew flies the sorties in the order of their numbers, so none may be left from a plan that had more."""
    sorties = sortie_files(problem, file)
    for earlier in mission_files(problem, file):
        if any(map(earlier.samefile, written)):
            continue
        outcome = "do not fly it"
        if earlier in sorties:
            with suppress(OSError):
                outcome = f"it is now called {earlier.replace(f'{earlier}.old').name}"
        yield f"{earlier} is not part of this plan; {outcome}"
