"""What a person sees on standard error while a solver compiles and runs."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..solvers import Result, Stop

PATIENCE_SECONDS = 3.0  # Longer than it takes to load kernels that are already compiled.


@contextmanager
def compile_notice() -> Iterator[None]:
    """Explain the wait, if there turns out to be one."""
    notice = "Compiling the solver. This can take a minute the first time; later runs use the cached result."
    timer = threading.Timer(PATIENCE_SECONDS, click.echo, [notice], {"err": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class PlanProgress:
    """A bar that fills towards the stop rule, with the best ET so far beside it."""

    def __init__(self, stop: Stop) -> None:
        self._stop = stop
        self._started = time.perf_counter()
        self._best: Result | None = None

    def improve(self, result: Result) -> None:
        self._best = result

    @contextmanager
    def shown(self) -> Iterator[Callable[[], None]]:
        """Show the bar, and yield what redraws it."""
        columns = "Planning", BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False)
        task = bar.add_task("", total=1.0)

        def redraw() -> None:
            if self._best is not None:  # Until then, the solver may yet refuse its settings.
                bar.update(task, completed=self._share_done(), description=_label(self._best))
                bar.start()
                bar.refresh()

        try:
            yield redraw
            redraw()
            if not (self._stop.cancel and self._stop.cancel.is_set()):
                bar.update(task, completed=1.0)
        finally:
            if bar.live.is_started:
                bar.stop()

    def _share_done(self) -> float:
        shares = [0.0]
        if self._stop.seconds:
            shares.append((time.perf_counter() - self._started) / self._stop.seconds)
        if self._stop.iterations and self._best and self._best.seconds:
            # A solver reports only when it improves, so carry its pace on from the last report.
            pace = self._best.iterations / self._best.seconds
            shares.append(pace * (time.perf_counter() - self._started) / self._stop.iterations)
        return min(max(shares), 0.99)


def _label(best: Result) -> str:
    return f"best ET {best.expected_time:.4f}, Pd {best.detection_probability:.4f}"
