"""A study's results as tidy CSV: one observation a row."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from ..files.escaping import spreadsheet_text
from ..files.output import whole_file
from ..model.problem import OBJECTIVES
from .comparison import Comparison, ScenarioComparison
from .measure import MISS
from .store import Record

FORMAT = 1

Rows = Iterator[Sequence[Any]]


def write_tables(comparison: Comparison, folder: Path) -> None:
    """Save the runs, their curves, a summary and the pairwise tests of `comparison` in `folder`."""
    for name, rows in {"runs": _runs, "curves": _curves, "summary": _summary, "dominance": _dominance}.items():
        _write(rows(comparison), folder / f"{name}.csv")


def _records(comparison: Comparison) -> Iterable[tuple[ScenarioComparison, Record]]:
    for compared in comparison.by_scenario.values():
        for records in compared.records.values():
            yield from ((compared, record) for record in records)


def _unit(compared: ScenarioComparison) -> str:
    """The unit of the scenario's ET."""
    return "seconds" if compared.problem.is_timed else "steps"


def _runs(comparison: Comparison) -> Rows:
    yield *Record._fields[:-1], "unit"
    yield from ((*record[:-1], _unit(compared)) for compared, record in _records(comparison))


def _curves(comparison: Comparison) -> Rows:
    """There is a column for each objective in the study. A curve fills only that of its own scenario."""
    used = {problem.objective for problem in comparison.study.scenarios.values()}
    objectives = [objective for objective in OBJECTIVES if objective in used]
    yield "scenario", "solver", "run", "seconds", *objectives, "unit"
    for compared, record in _records(comparison):
        for seconds, cost in record.curve:
            score = 1 - cost if compared.measure is MISS else cost
            scores = [score if objective == compared.problem.objective else "" for objective in objectives]
            yield *record.key, seconds, *scores, _unit(compared)


def _summary(comparison: Comparison) -> Rows:
    scores = "mean_expected_time", "deviation", "mean_detection_probability", "detection_probability_deviation"
    yield "scenario", "solver", "runs", *scores, "objective", "unit"
    for scenario, compared in comparison.by_scenario.items():
        for name, records in compared.records.items():
            times = _mean_and_deviation([record.expected_time for record in records])
            chances = _mean_and_deviation([record.detection_probability for record in records])
            yield scenario, name, len(records), *times, *chances, compared.problem.objective, _unit(compared)


def _mean_and_deviation(values: list[float]) -> tuple[float, float]:
    return fmean(values), stdev(values) if len(values) > 1 else 0.0


def _dominance(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "other", "verdict", "p_value"
    for scenario, compared in comparison.by_scenario.items():
        for pair, test in compared.pairwise_tests.items():
            yield scenario, *pair, test.outcome.name.lower(), test.p_value


def _write(rows: Rows, path: Path) -> None:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([*next(rows), "format"])
        writer.writerows([*map(_escaped, row), FORMAT] for row in rows)


def _escaped(value: Any) -> Any:
    return spreadsheet_text(value) if isinstance(value, str) else value
