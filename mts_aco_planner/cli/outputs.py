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
from .mission_summary import missions_summary
from .quantities import LENGTH, SPEED
from .summary import printable

if TYPE_CHECKING:
    from ..files.export import Profile
    from ..files.searched import Searched
    from ..model import Problem
    from ..model.flight.route import RouteInput

_FILE = click.Path(path_type=Path)
_OPTIONS = (
    click.option("--plot", type=_FILE, metavar="FILE", help="Draw the plan, as PNG, SVG, PDF or JPEG."),
    click.option(
        "--export",
        type=_FILE,
        multiple=True,
        metavar="FILE",
        help="Save missions as .plan, .waypoints, .kmz (DJI), .geojson, .kml, .gpx or .csv. May be repeated.",
    ),
    click.option(
        "--altitude",
        type=LENGTH,
        metavar="M",
        help="Height above the ground, or above the take-off with no terrain. Default: the scenario's, or 30.",
    ),
    click.option(
        "--ceiling", type=LENGTH, metavar="M", help="Greatest height above the ground. Default: the scenario's, or 120."
    ),
    click.option(
        "--altitude-step", type=LENGTH, metavar="M", help="Metres more for each next UAV. Default: 5, where that fits."
    ),
    click.option("--speed", type=SPEED, metavar="M/S", help="One speed for all UAVs. Default: the scenario's."),
    click.option("--photos", is_flag=True, help="Point the gimbal down, and take photos half a swath apart."),
    click.option("--photo-distance", type=LENGTH, metavar="M", help="As --photos, with this distance between them."),
    click.option("--dji-model", metavar="NAME", help="The aircraft that a .kmz file is for. Default: the Mavic 3T."),
)
_MISSION_OPTIONS = ("altitude_step", "speed", "photos", "photo_distance", "dji_model")


@dataclass(frozen=True)
class Outputs:
    plot: Path | None
    export: tuple[Path, ...]
    altitude: float | None
    ceiling: float | None
    altitude_step: float | None
    speed: float | None
    photos: bool
    photo_distance: float | None
    dji_model: str | None

    @property
    def aircraft(self) -> dict[str, float]:
        """The keys of `aircraft` that options replace for every UAV."""
        from ..model.checks import number, positive
        from ..model.flight.aircraft import LIMITS

        given = {key: value for key in ("altitude", "ceiling") if (value := getattr(self, key)) is not None}
        return {key: number(positive(value, f"--{key}"), f"--{key}", *LIMITS[key]) for key, value in given.items()}

    def check(self, scenario: str, problem: Problem) -> None:
        """Refuse now what would fail after the planning."""
        from ..files.export import check_export
        from ..plots import check_figure_file

        self._check_options()
        files = []
        if self.plot:
            check_figure_file(self.plot)
            files.append(self.plot)
        if self.export:
            files += check_export(self._with_speed(problem), self.export, self._profile())
        if files:
            refuse_overwriting_inputs(scenario, files)

    def _check_options(self) -> None:
        given = [name for name in _MISSION_OPTIONS if (value := getattr(self, name)) is not None and value is not False]
        if given and not self.export:
            raise InputError(f"--{given[0].replace('_', '-')} shapes only the missions; add --export FILE")
        if self.dji_model is not None and not any(file.suffix.lower() == ".kmz" for file in self.export):
            raise InputError("--dji-model shapes only missions for DJI; add --export FILE.kmz")

    def at_speed(self, problem: Problem) -> Problem:
        """A timed plan holds only for the speed and the climbs that it was made for. So they change the problem."""
        changed = self._with_speed(problem)
        if changed is not problem:
            speed = f"{self.speed:g} m/s"
            _tell(f"Warning: --speed replaces aircraft.speed; the routes, their score and the missions are for {speed}")
        return self._with_altitude_step(changed)

    def _with_speed(self, problem: Problem) -> Problem:
        from ..model.checks import number
        from ..model.flight.aircraft import SPEED_LIMITS

        if self.speed is None or not problem.is_timed:
            return problem
        speed = number(self.speed, "--speed", *SPEED_LIMITS)
        if all(problem.aircraft_of(uav).speed == speed for uav in problem.uavs):
            return problem
        fleet = [replace(uav, aircraft=replace(problem.aircraft_of(uav), speed=speed)) for uav in problem.uavs]
        return replace(problem, uavs=fleet, aircraft=replace(problem.aircraft, speed=speed))

    def _with_altitude_step(self, problem: Problem) -> Problem:
        from ..model.flight.sorties import has_sorties

        if not self.altitude_step or not has_sorties(problem):
            return problem
        aircraft = self._profile().fleet(problem)
        if all(aircraft[uav.name] == problem.aircraft_of(uav) for uav in problem.uavs):
            return problem
        heights = ", ".join(f"{name} at {own.height:.4g} m" for name, own in aircraft.items())
        _tell(f"Warning: --altitude-step makes the climbs longer; the sorties must fit their batteries with {heights}")
        return replace(problem, uavs=[replace(uav, aircraft=aircraft[uav.name]) for uav in problem.uavs])

    def save(self, problem: Problem, plan: RouteInput, searched: Searched | None) -> None:
        if self.export:
            self._save_missions(problem, plan)
        if self.plot:
            from ..plots.plan import plot_plan

            plot_plan(problem, plan, self.plot, searched.coverage if searched else None)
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

        return Profile(self.altitude, self.altitude_step, self.speed, self.photos, self.photo_distance, self.dji_model)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, gathered in its argument `outputs`."""

    @wraps(command)
    def gathered(**options: Any) -> None:
        outputs = Outputs(**{field.name: options.pop(field.name) for field in fields(Outputs)})
        command(outputs=outputs, **options)

    for option in reversed(_OPTIONS):
        option(gathered)
    return gathered


def refuse_overwriting_inputs(scenario: str, files: list[Path]) -> None:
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
