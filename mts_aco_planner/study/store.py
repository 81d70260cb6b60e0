"""The results of a study on disk: a header line, and then a line of JSON for each run as it ends."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .. import __version__
from ..errors import InputError
from ..files.documents import check_format
from ..files.error_context import in_file
from .definition import Run, Study

FORMAT = 1
FILE_NAME = "results.jsonl"
ELSEWHERE = "give another --output, or delete this file to start again"


class Record(NamedTuple):
    scenario: str
    solver: str
    """The name of a `SolverConfig`."""
    run: int
    seed: int
    expected_time: float
    """In seconds if the scenario is timed, and else in steps."""
    detection_probability: float
    seconds: float
    iterations: int
    evaluations: int
    curve: list[tuple[float, float]]
    """The CPU seconds and the scenario's `Measure` for each better plan. The last is the run's result."""

    @property
    def key(self) -> Run:
        return Run(self.scenario, self.solver, self.run)


class Store:
    def __init__(self, study: Study, path: Path, file: BinaryIO) -> None:
        self.study = study
        self.path = path
        self._file = file
        self.runs = study.all_runs()
        self.records: dict[Run, Record] = {}

    def missing(self) -> list[Run]:
        return [run for run in self.runs if run not in self.records]

    def add(self, record: Record) -> None:
        with _writing_to(self.path):
            self._append(_line(record._asdict()))
        self.records[record.key] = record

    def load(self) -> None:
        """Read what earlier commands saved. A last line that a kill cut short is dropped, and its run done again."""
        header = _header(self.study)
        self._file.seek(0)
        data = self._file.read()
        if header.startswith(data):
            self._append(header[len(data) :])
            return
        first, *lines = data.split(b"\n")
        release = _check_header(first, self.study)
        partial_line = lines.pop() if lines else b""  # It is empty if the last line was written whole.
        expected = set(self.runs)
        for number, line in enumerate(lines, 2):
            record = _parse_record(line, number, expected)
            self.records.setdefault(record.key, record)
        if release != __version__ and self.missing():
            raise InputError(
                f"release {release} began this study, and the solvers of {__version__} may differ; "
                f"finish it with that release, or {ELSEWHERE}"
            )
        if partial_line:
            self._file.truncate(len(data) - len(partial_line))

    def _append(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]


@contextmanager
def open_store(study: Study, folder: Path) -> Iterator[Store]:
    """Open the results of `study` in `folder`, and lock them against other writers.

    The operating system releases the lock when the process ends, even if the process is killed.
    """
    path = folder / FILE_NAME
    with _writing_to(path):
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    with file:
        store = Store(study, path, file)
        with _writing_to(path):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("another study is writing here; wait for it, or give another --output") from None
            store.load()
        yield store


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    with in_file(path):
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot be written ({error.strerror}); mend that, or give another --output") from None


def _line(document: dict[str, object]) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode() + b"\n"


def _header(study: Study) -> bytes:
    drifts = {"drifts": study.drifts} if study.drifts else {}
    return _line({"format": FORMAT, "release": __version__, "fingerprint": study.fingerprint, **drifts})


def _check_header(line: bytes, study: Study) -> str:
    """Returns the release that wrote it."""
    try:
        header = json.loads(line)
        check_format(header, FORMAT)
        release = header["release"]
        fingerprint = header["fingerprint"]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(f"these are not the results of a study; {ELSEWHERE}") from None
    if fingerprint != study.fingerprint or header.get("drifts", study.drifts) != study.drifts:
        raise InputError(
            f"these results are of another study: its scenarios, solvers, runs, time or seed differ; {ELSEWHERE}"
        )
    return str(release)


def _parse_record(line: bytes, number: int, expected: set[Run]) -> Record:
    try:
        record = Record(**json.loads(line))
        curve = [(float(seconds), float(cost)) for seconds, cost in record.curve]
        if record.key in expected and curve and all(isinstance(value, int | float) for value in record[2:-1]):
            return record._replace(curve=curve)
    except (ValueError, TypeError):
        pass
    raise InputError(f"line {number} is damaged; delete that line, and its run will be done again")
