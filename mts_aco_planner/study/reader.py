"""A study file, checked to the last parameter and map, so that no fault waits for a run to find it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import load_scenario, shipped_scenarios
from ..files.documents import check_format, read_document
from ..files.error_context import in_file
from ..files.schema import check_schema, suggestion
from ..model import Problem
from ..solvers.registry import find_solver
from .design import Entrant, Study

FORMAT = 1
STUDY_SCHEMA = Path(__file__).with_name("study.schema.json")
SERIES_SCHEMA = Path(__file__).with_name("series.schema.json")
SHIPPED = Path(__file__).parent.parent / "studies"
SHIPPED_SCENARIOS = SHIPPED.with_name("scenarios")

Keys = dict[str, Any]


@dataclass(frozen=True)
class Series:
    """The studies of one command, which share a report."""

    name: str
    description: str
    studies: dict[str, Study]
    """By the folder of their results, within the output folder. A lone study has that to itself."""


def shipped_studies() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def load_series(source: str | os.PathLike[str], runs: int | None = None) -> Series:
    """Read a study, or a file that lists studies. `runs` takes the place of the number in the files."""
    path = _find(os.fspath(source), Path(), "study", shipped_studies(), SHIPPED)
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


def _find(name: str, folder: Path, kind: str, shipped: list[str], home: Path) -> Path:
    """The user's own file wins over a shipped one."""
    path = folder / name.replace("\\", "/")
    if name in shipped and not path.is_file():
        return home / f"{name}.yaml"
    if not os.path.lexists(path):
        cure = suggestion(name, shipped) or f"check the path, or use one of {', '.join(shipped)}"
        raise InputError(f"{path}: there is no such file or shipped {kind}; {cure}")
    return path


@contextmanager
def _under(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error), key) from None


def _studies(sources: list[str], folder: Path, runs: int | None) -> dict[str, Study]:
    studies: dict[str, Study] = {}
    for index, source in enumerate(sources):
        with _under(f"studies[{index}]"):
            path = _find(source, folder, "study", shipped_studies(), SHIPPED)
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
    entrants = _entrants(document["solvers"])
    study = Study(
        name=document.get("name") or path.stem,
        description=document.get("description", ""),
        scenarios=_scenarios(document["scenarios"], path.parent),
        entrants=entrants,
        base=str(document.get("base", next(iter(entrants)))),
        runs=int(runs or document["runs"]),
        seconds=float(document["time"]),
        seed=int(document.get("seed", 0)),
    )
    _check_base(study)
    return study


def _check_base(study: Study) -> None:
    if study.base not in study.entrants:
        cure = suggestion(study.base, study.entrants) or f"choose from {', '.join(study.entrants)}"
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
        with _under(f"scenarios[{index}]"):
            path = _find(source, folder, "scenario", shipped_scenarios(), SHIPPED_SCENARIOS)
            problem = load_scenario(path)
            name = problem.name.strip() or path.stem
            if name in scenarios:
                raise InputError(f"two scenarios are called {name!r}; give each its own name")
            if problem.objective != "expected_time":
                raise InputError(f"{path}: a study compares ET; set the objective to expected_time")
            scenarios[name] = problem
    return scenarios


def _entrants(entries: list[str | Keys]) -> dict[str, Entrant]:
    entrants: dict[str, Entrant] = {}
    for index, entry in enumerate(entries):
        with _under(f"solvers[{index}]"):
            entrant = _entrant({"solver": entry} if isinstance(entry, str) else entry)
            if entrant.name in entrants:
                raise InputError(f"two entries are called {entrant.name!r}; give each its own name")
            entrants[entrant.name] = entrant
    return entrants


def _entrant(keys: Keys) -> Entrant:
    parameters = keys.get("parameters", {})
    solver = find_solver(keys["solver"], parameters)
    parameters = {key: value for key, value in parameters.items() if value is not None}
    settings = [f"{key}={value}" for key, value in parameters.items()]
    return Entrant(
        name=keys.get("name", " ".join([keys["solver"], *settings])),
        solver=keys["solver"],
        parameters=parameters,
        deterministic=getattr(solver, "deterministic", False),
        static_only=getattr(solver, "static_only", False),
    )
