"""The names of the files of an export, where a format holds only one mission."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from ...model import Problem, Uav
from ...model.flight.sorties import flies_sorties

NAME_LETTERS = 40


def label_of(name: str, sortie: int | None = None) -> str:
    """A harmless form of a UAV's `name`, and the number of its `sortie`."""
    label = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFC", name))[:NAME_LETTERS]
    return label if sortie is None else f"{label}_{sortie}"


def labelled(file: Path, label: str) -> Path:
    return file.with_name(f"{file.stem}_{label}{file.suffix}")


def possible_files(problem: Problem, file: Path) -> list[Path]:
    """The file of each mission that a plan for `problem` can have."""
    files = []
    owners: dict[str, str] = {}
    for uav in problem.uavs:
        for label in _labels(problem, uav):
            files.append(labelled(file, label))
            owner = owners.setdefault(label.casefold(), uav.name)  # Some file systems ignore case.
            if owner != uav.name:
                raise InputError(f"{owner!r} and {uav.name!r} would share the file {files[-1]}; rename one", "uavs")
    return files


def _labels(problem: Problem, uav: Uav) -> Iterator[str]:
    if not flies_sorties(problem, uav):
        yield label_of(uav.name)
        return
    aircraft = problem.aircraft_of(uav)
    shortest_period = aircraft.takeoff_seconds + aircraft.landing_seconds + aircraft.swap_time
    for earlier in range(min(aircraft.batteries, int(problem.seconds / shortest_period) + 1)):
        yield label_of(uav.name, earlier + 1)


def sortie_files(problem: Problem, file: Path) -> list[Path]:
    """The files that exist, and have the name of a sortie of a UAV that flies sorties."""
    uavs = [uav for uav in problem.uavs if flies_sorties(problem, uav)]
    return _existing(file, uavs, r"_[1-9]\d*")


def mission_files(problem: Problem, file: Path) -> list[Path]:
    """The files that exist, and have the name of any mission of these UAVs, with or without sorties."""
    return _existing(file, list(problem.uavs), r"(_[1-9]\d*)?")


def _existing(file: Path, uavs: list[Uav], number: str) -> list[Path]:
    stems = (re.escape(labelled(file, label_of(uav.name)).stem) for uav in uavs)
    pattern = re.compile(f"({'|'.join(stems)}){number}{re.escape(file.suffix)}")
    return sorted(path for path in file.parent.glob("*") if uavs and pattern.fullmatch(path.name) and path.is_file())
