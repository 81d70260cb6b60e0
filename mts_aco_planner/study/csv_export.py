"""A study's results as tidy CSV: one observation a row."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..files.escaping import spreadsheet_text
from ..files.output import whole_file
from .comparison import Comparison
from .store import Record

FORMAT = 1

Rows = Iterator[Sequence[Any]]


def write_tables(comparison: Comparison, folder: Path) -> None:
    """Save the runs, their curves, a summary and the pairwise tests of `comparison` in `folder`."""
    for name, rows in {"runs": _runs, "curves": _curves, "summary": _summary, "dominance": _dominance}.items():
        _write(rows(comparison), folder / f"{name}.csv")


def _records(comparison: Comparison) -> Iterable[Record]:
    for compared in comparison.by_scenario.values():
        for records in compared.records.values():
            yield from records


def _runs(comparison: Comparison) -> Rows:
    yield Record._fields[:-1]
    yield from (record[:-1] for record in _records(comparison))


def _curves(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "run", "seconds", "expected_time"
    yield from ((*record.key, *point) for record in _records(comparison) for point in record.curve)


def _summary(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "runs", "mean_expected_time", "deviation"
    for scenario, compared in comparison.by_scenario.items():
        for name, records in compared.records.items():
            mean = float(compared.mean(name)[-1])
            deviation = float(compared.deviation(name)[-1])
            yield scenario, name, len(records), mean, deviation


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
