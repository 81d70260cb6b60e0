"""What a person sees on standard error while a solver compiles and runs."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..model import Problem
from ..solvers import Result, Stop
from .summary import percent

NOTICE_AFTER_SECONDS = 3.0  # Longer than it takes to load kernels that are already compiled.


@contextmanager
def compile_notice() -> Iterator[None]:
    """Explain the wait, if there turns out to be one."""
    notice = "Compiling the solver. This can take a minute the first time; later runs use the cached result."
    timer = threading.Timer(NOTICE_AFTER_SECONDS, click.echo, [notice], {"err": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class ProgressBar(ABC):
    """A progress bar for work on another thread."""

    title: str

    @abstractmethod
    def state(self) -> tuple[float, str] | None:
        """The share done, and the words beside the bar. None while the work may yet refuse its settings."""

    @contextmanager
    def shown(self, cancel: threading.Event) -> Iterator[Callable[[], None]]:
        """Show the bar, and yield what redraws it."""
        columns = self.title, BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False)
        task = bar.add_task("", total=1.0)

        def redraw() -> None:
            if state := self.state():
                share_done, words = state
                bar.update(task, completed=min(share_done, 0.99), description=words)
                bar.start()
                bar.refresh()

        try:
            yield redraw
            redraw()
            if not cancel.is_set():
                bar.update(task, completed=1.0)
        finally:
            if bar.live.is_started:
                bar.stop()


class PlanProgress(ProgressBar):
    """It fills towards the stop rule, with the best value of the objective beside it."""

    title = "Planning"

    def __init__(self, stop: Stop, problem: Problem) -> None:
        self._stop = stop
        self._problem = problem
        self._started = time.perf_counter()
        self._best: Result | None = None

    def improve(self, result: Result) -> None:
        self._best = result

    def state(self) -> tuple[float, str] | None:
        best = self._best
        if best is None:
            return None
        if self._problem.is_timed:
            scores = [f"ET {best.expected_seconds / 60:,.2f} min", f"Pd {percent(best.detection_probability)}"]
        else:
            scores = [f"ET {best.expected_time:.4f}", f"Pd {best.detection_probability:.4f}"]
        if self._problem.objective == "detection_probability":
            scores.reverse()
        return self._share_done(best), f"best {', '.join(scores)}"

    def _share_done(self, best: Result) -> float:
        shares = [0.0]
        seconds = time.perf_counter() - self._started
        if self._stop.seconds:
            shares.append(seconds / self._stop.seconds)
        if self._stop.iterations and best.seconds:
            # A solver reports only when it improves, so assume that it keeps the pace of its last report.
            shares.append(best.iterations / best.seconds * seconds / self._stop.iterations)
        return max(shares)


class SimulationProgress(ProgressBar):
    """It fills as runs end."""

    title = "Searching"

    def __init__(self, runs: int) -> None:
        self._runs = runs
        self._state: tuple[float, str] | None = None

    def note(self, step: int | None, ended: int) -> None:
        runs = f"{ended:,} of {self._runs:,} runs"
        self._state = ended / self._runs, runs if step is None else f"step {step:,}, {runs}"

    def state(self) -> tuple[float, str] | None:
        return self._state
