"""Reads a study file. Every parameter and map is checked here, so that a fault is found before any run starts."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import load_scenario
from ..files.documents import Keys, check_format, read_document
from ..files.error_context import in_file, under_key
from ..files.schema import check_schema, suggestion
from ..files.shipped import SCENARIOS, STUDIES
from ..model import Problem
from ..solvers.registry import find_solver
from .definition import SolverConfig, Study

FORMAT = 1
STUDY_SCHEMA = Path(__file__).with_name("study.schema.json")
SERIES_SCHEMA = Path(__file__).with_name("series.schema.json")


@dataclass(frozen=True)
class Series:
    """The studies of one command, which share a report."""

    name: str
    description: str
    studies: dict[str, Study]
    """By the folder of their results, within the output folder. A lone study has that to itself."""


def load_series(source: str | os.PathLike[str], runs: int | None = None) -> Series:
    """Read a study, or a file that lists studies.

    `source` is the path of the file, or the name of a shipped study. `runs`, if it is given, takes the place of the
    number of runs in the files.
    """
    path = STUDIES.find(os.fspath(source), relative_to=Path())
    with in_file(path):
        document = _read(path)
        if not _is_series(document):
            study = _study(document, path, runs)
            return Series(study.name, study.description, {"": study})
        check_schema(document, SERIES_SCHEMA)
        studies = _studies(document["studies"], path.parent, runs or document.get("runs"))
        return Series(document.get("name") or path.stem, document.get("description", ""), studies)


def _read(path: Path) -> Any:
    document = read_document(path)
    check_format(document, FORMAT)
    return document


def _is_series(document: Any) -> bool:
    return isinstance(document, dict) and "studies" in document


def _studies(sources: list[str], folder: Path, runs: int | None) -> dict[str, Study]:
    studies: dict[str, Study] = {}
    for index, source in enumerate(sources):
        with under_key(f"studies[{index}]"):
            path = STUDIES.find(source, relative_to=folder)
            if path.stem.casefold() in map(str.casefold, studies):
                raise InputError(f"two studies would share the folder {path.stem}; rename one of the files")
            with in_file(path):
                document = _read(path)
                if _is_series(document):
                    raise InputError("this lists studies itself; name those in its place")
                studies[path.stem] = _study(document, path, runs)
    return studies


def _study(document: Any, path: Path, runs: int | None) -> Study:
    check_schema(document, STUDY_SCHEMA)
    solvers = _solver_configs(document["solvers"])
    study = Study(
        name=document.get("name") or path.stem,
        description=document.get("description", ""),
        scenarios=_scenarios(document["scenarios"], path.parent),
        solvers=solvers,
        base=str(document.get("base", next(iter(solvers)))),
        runs=int(runs or document["runs"]),
        seconds=float(document["time"]),
        seed=int(document.get("seed", 0)),
    )
    _check_base(study)
    return study


def _check_base(study: Study) -> None:
    if study.base not in study.solvers:
        cure = suggestion(study.base, study.solvers) or f"choose from {', '.join(study.solvers)}"
        raise InputError(f"no entry of solvers is called {study.base!r}; {cure}", "base")
    for scenario in study.scenarios:
        if not study.repeats(scenario, study.base):
            raise InputError(
                f"{study.base} needs a static target, and that of {scenario} moves; "
                "name a base that can solve every scenario",
                "base",
            )


def _scenarios(sources: list[str], folder: Path) -> dict[str, Problem]:
    scenarios: dict[str, Problem] = {}
    for index, source in enumerate(sources):
        with under_key(f"scenarios[{index}]"):
            path = SCENARIOS.find(source, relative_to=folder)
            problem = load_scenario(path)
            name = problem.name.strip() or path.stem
            if name in scenarios:
                raise InputError(f"two scenarios are called {name!r}; give each its own name")
            scenarios[name] = problem
    return scenarios


def _solver_configs(entries: list[str | Keys]) -> dict[str, SolverConfig]:
    solvers: dict[str, SolverConfig] = {}
    for index, entry in enumerate(entries):
        with under_key(f"solvers[{index}]"):
            keys = {"solver": entry} if isinstance(entry, str) else entry
            config = _solver_config(keys)
            if config.name in solvers:
                raise InputError(f"two entries are called {config.name!r}; give each its own name")
            solvers[config.name] = config
    return solvers


def _solver_config(keys: Keys) -> SolverConfig:
    parameters = keys.get("parameters", {})
    solver = find_solver(keys["solver"], parameters)
    parameters = {key: value for key, value in parameters.items() if value is not None}
    settings = [f"{key}={value}" for key, value in parameters.items()]
    return SolverConfig(
        name=keys.get("name", " ".join([keys["solver"], *settings])),
        solver=keys["solver"],
        parameters=parameters,
        deterministic=getattr(solver, "deterministic", False),
        static_only=getattr(solver, "static_only", False),
    )
