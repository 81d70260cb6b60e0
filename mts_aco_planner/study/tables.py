"""A study's results as tidy CSV: one observation a row."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..files.output import whole_file
from .comparison import Comparison
from .store import Record

FORMAT = 1
FORMULA_SIGNS = ("=", "+", "-", "@")

Rows = Iterator[Sequence[Any]]


def write_tables(comparison: Comparison, folder: Path) -> None:
    for name, rows in {"runs": _runs, "curves": _curves, "summary": _summary, "dominance": _dominance}.items():
        _write(rows(comparison), folder / f"{name}.csv")


def _records(comparison: Comparison) -> Iterable[Record]:
    return (record for contest in comparison.contests.values() for runs in contest.records.values() for record in runs)


def _runs(comparison: Comparison) -> Rows:
    yield Record._fields[:-1]
    yield from (record[:-1] for record in _records(comparison))


def _curves(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "run", "seconds", "expected_time"
    yield from ((*record.key, *point) for record in _records(comparison) for point in record.curve)


def _summary(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "runs", "mean_expected_time", "deviation"
    for scenario, contest in comparison.contests.items():
        for name, records in contest.records.items():
            yield scenario, name, len(records), float(contest.mean(name)[-1]), float(contest.deviation(name)[-1])


def _dominance(comparison: Comparison) -> Rows:
    yield "scenario", "solver", "other", "verdict", "p_value"
    for scenario, contest in comparison.contests.items():
        for pair, duel in contest.duels.items():
            yield scenario, *pair, duel.verdict.name.lower(), duel.p_value


def _write(rows: Rows, path: Path) -> None:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([*next(rows), "format"])
        writer.writerows([*map(_inert, row), FORMAT] for row in rows)


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(FORMULA_SIGNS) else value
