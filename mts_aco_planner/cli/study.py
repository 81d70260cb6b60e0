"""`mts-aco study`: compare solvers over many runs, and write the report."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import timedelta
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from .summary import printable

if TYPE_CHECKING:
    from collections.abc import Callable

    from ..study.pools import Pool
    from ..study.store import Store
    from ..study.study_file import Series

LOG_SECONDS = 15.0
"""Between lines of progress, where standard error is no terminal."""


@click.command()
@click.argument("source", metavar="STUDY")
@click.option(
    "--output", type=click.Path(path_type=Path), metavar="FOLDER", help="Where results go. Default: STUDY-results."
)
@click.option("--runs", type=click.IntRange(1, 1000), metavar="K", help="Runs a solver and scenario. Default: STUDY's.")
@click.option("--workers", type=click.IntRange(1, 1024), metavar="K", help="Local processes. Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, and not on local cores.")
def study(source: str, output: Path | None, runs: int | None, workers: int | None, scheduler: str | None) -> None:
    """Compare solvers over many runs, and write an HTML report.

    STUDY is a YAML file or a shipped name: quick (two minutes), paper (all of the paper's studies), or one of
    configurations-node, configurations-time, variants, heuristics and optimisers.

    Each run is saved as it ends. After Ctrl-C, the same command goes on from there.
    """
    from ..study.store import open_store
    from ..study.study_file import load_series

    if workers and scheduler is not None:
        raise InputError("a cluster has its own workers; leave this or --scheduler out", "--workers")
    series = load_series(source, runs)
    folder = output or Path(f"{Path(source).stem}-results")
    with ExitStack() as stack:
        stores = {place: stack.enter_context(open_store(one, folder / place)) for place, one in series.studies.items()}
        for note in (note for one in series.studies.values() for note in one.skips()):
            click.echo(printable(note), err=True)
        _run_what_is_missing(list(stores.values()), workers, scheduler)
        click.echo(click.format_filename(_report(series, stores, folder)))


def _run_what_is_missing(stores: list[Store], workers: int | None, scheduler: str | None) -> None:
    from ..study.schedule import StudyError, complete

    unfinished = [store for store in stores if store.missing()]
    counter = _RunCounter(stores)
    if counter.saved:
        click.echo(f"{counter} are already saved.", err=True)
    if not unfinished:
        return
    try:
        with _pool(unfinished, workers, scheduler) as pool, _progress(counter) as redraw:
            for store in unfinished:
                for record in complete(store, pool):
                    counter.note(_cost(store, record.solver))
                    redraw()
    except KeyboardInterrupt:
        click.echo(f"\n{counter} are saved. The same command goes on from there.", err=True, nl=False)
        raise
    except StudyError as error:
        raise click.ClickException(f"{printable(str(error))}. {counter} are saved; the same command goes on.") from None


def _pool(stores: list[Store], workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    from ..solvers.solve import prepare, usable_cores
    from ..study.pools import cluster_pool, local_pool
    from .solving import compiling

    if scheduler is not None:
        return cluster_pool(scheduler)
    with compiling():  # Once and here, so that the workers find it in the cache.
        for study in (store.study for store in stores):
            for config, problem in product(study.solvers.values(), study.scenarios.values()):
                prepare(config.solver, timed=problem.is_timed)
    return local_pool(workers or usable_cores())


def _cost(store: Store, name: str) -> float:
    """About how many CPU seconds a run of the solver `name` takes."""
    if store.study.solvers[name].deterministic:
        return 0.01 * store.study.seconds
    return store.study.seconds


class _RunCounter:
    """The runs that are saved, and the time left at the pace since the first of them ended."""

    def __init__(self, stores: list[Store]) -> None:
        self._stores = stores
        self.total = sum(len(store.runs) for store in stores)
        self._cost_left = sum(_cost(store, run.solver) for store in stores for run in store.missing())
        self._cost_done = 0.0
        self._started = 0.0

    def __str__(self) -> str:
        return f"{self.saved:,} of {self.total:,} runs"

    @property
    def saved(self) -> int:
        return sum(len(store.records) for store in self._stores)

    def note(self, cost: float) -> None:
        self._cost_left -= cost
        if self._started:
            self._cost_done += cost
        else:
            self._started = time.monotonic()

    def status(self) -> str:
        if not self._cost_done or self.saved == self.total:
            return str(self)
        left = self._cost_left * (time.monotonic() - self._started) / self._cost_done
        return f"{self}, {timedelta(seconds=round(left))} left"


@contextmanager
def _progress(counter: _RunCounter) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    logged = time.monotonic()
    columns = "Running", BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=console, refresh_per_second=2, redirect_stdout=False) as bar:
        task = bar.add_task(counter.status(), total=counter.total, completed=counter.saved)

        def redraw() -> None:
            nonlocal logged
            bar.update(task, completed=counter.saved, description=counter.status())
            if not console.is_terminal and time.monotonic() > logged + LOG_SECONDS:
                click.echo(counter.status(), err=True)
                logged = time.monotonic()

        yield redraw


def _report(series: Series, stores: dict[str, Store], folder: Path) -> Path:
    from ..plots.report import write_report
    from ..study.comparison import Comparison
    from ..study.csv_export import write_tables

    click.echo("Writing the report.", err=True)
    comparisons = {place: Comparison(store.study, store.records) for place, store in stores.items()}
    for place, comparison in comparisons.items():
        write_tables(comparison, folder / place)
    return write_report(series, comparisons, folder)
