"""The files that `plan` and `evaluate` can save: a picture, and missions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import wraps
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .summary import missions_summary, printable

if TYPE_CHECKING:
    from ..files.export import Profile
    from ..model import Problem
    from ..model.flight.route import RouteInput

ALTITUDE = 30.0
ALTITUDE_STEP = 5.0

_FILE = click.Path(path_type=Path)
_OPTIONS = (
    click.option("--plot", type=_FILE, metavar="FILE", help="Draw the plan, as PNG, SVG, PDF or JPEG."),
    click.option(
        "--export",
        type=_FILE,
        multiple=True,
        metavar="FILE",
        help="Save missions as .plan, .waypoints, .geojson, .kml, .gpx or .csv. May be repeated.",
    ),
    click.option("--altitude", type=float, metavar="M", help=f"Metres above the take-off. Default: {ALTITUDE:g}."),
    click.option(
        "--altitude-step", type=float, metavar="M", help=f"Metres more for each next UAV. Default: {ALTITUDE_STEP:g}."
    ),
    click.option("--speed", type=float, metavar="M/S", help="One speed for all UAVs. Default: the scenario's."),
)


@dataclass(frozen=True)
class Outputs:
    plot: Path | None
    export: tuple[Path, ...]
    altitude: float | None
    altitude_step: float | None
    speed: float | None

    def check(self, scenario: str, problem: Problem) -> None:
        """Refuse now what would fail after the planning."""
        from ..files.export import check_export
        from ..plots import check_figure_file

        if self.plot:
            check_figure_file(self.plot)
        if self.export:
            self._profile()
            check_export(problem, self.export)
        elif (self.altitude, self.altitude_step, self.speed) != (None, None, None):
            raise InputError("--altitude, --altitude-step and --speed shape only the missions; add --export FILE")
        files = [file for file in (self.plot, *self.export) if file]
        if files:
            _refuse_overwriting_inputs(scenario, files)

    def at_speed(self, problem: Problem) -> Problem:
        """A timed plan holds only at the speed that it was made for. So `--speed` changes the problem itself."""
        from ..model.checks import number
        from ..model.flight.aircraft import SPEED_LIMITS

        if self.speed is None or not problem.is_timed:
            return problem
        speed = number(self.speed, "--speed", *SPEED_LIMITS)
        if all(problem.aircraft_of(uav).speed == speed for uav in problem.uavs):
            return problem
        _tell(
            f"Warning: --speed replaces aircraft.speed; the routes, their score and the missions are for {speed:g} m/s"
        )
        fleet = [replace(uav, aircraft=replace(problem.aircraft_of(uav), speed=speed)) for uav in problem.uavs]
        return replace(problem, uavs=fleet, aircraft=replace(problem.aircraft, speed=speed))

    def save(self, problem: Problem, plan: RouteInput) -> None:
        if self.export:
            self._save_missions(problem, plan)
        if self.plot:
            from ..plots.plan import plot_plan

            plot_plan(problem, plan, self.plot)
            _tell(f"Saved {click.format_filename(self.plot)}")

    def _save_missions(self, problem: Problem, plan: RouteInput) -> None:
        from ..files.export import export_missions
        from ..files.export.real_search import real_search

        export = export_missions(problem, plan, self.export, self._profile())
        real = None if problem.is_timed else real_search(problem, [mission.route for mission in export.missions])
        click.echo(missions_summary(problem, export.missions, real), err=True)
        for file in export.files:
            _tell(f"Saved {click.format_filename(file)}")
        for caution in export.cautions:
            _tell(f"Warning: {caution}")

    def _profile(self) -> Profile:
        from ..files.export import Profile

        altitude = ALTITUDE if self.altitude is None else self.altitude
        altitude_step = ALTITUDE_STEP if self.altitude_step is None else self.altitude_step
        return Profile(altitude, altitude_step, self.speed)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, gathered in its argument `outputs`."""

    @wraps(command)
    def gathered(**options: Any) -> None:
        outputs = Outputs(**{field.name: options.pop(field.name) for field in fields(Outputs)})
        command(outputs=outputs, **options)

    for option in reversed(_OPTIONS):
        option(gathered)
    return gathered


def _refuse_overwriting_inputs(scenario: str, files: list[Path]) -> None:
    """`plan ridge.yaml --export ridge.csv` must not write over the map that ridge.yaml reads."""
    from ..files.documents import read_document
    from ..files.shipped import find_scenario

    source = find_scenario(scenario)
    if not source.is_file():
        return
    for text, file in product(_texts(read_document(source)), files):
        if _is_same(file, source.parent / text):
            raise InputError(f"{file}: the scenario reads this file, and it would be lost; choose another name")


def _is_same(file: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):  # Most of a scenario's texts name no file.
        return file.samefile(other)
    return False


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts(list(value.values()))
    elif isinstance(value, list):
        for part in value:
            yield from _texts(part)


def _tell(line: str) -> None:
    click.echo(printable(line), err=True)
