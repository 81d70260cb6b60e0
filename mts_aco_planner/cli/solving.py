"""Run a solver for a person at a terminal, who sees its progress and may cut it short."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import click

from ..errors import InputError
from ..model import Problem
from ..solvers import Result, Stop, prepare, solve
from ..solvers.registry import find_solver
from ..solvers.stop import DEFAULT_SECONDS
from .progress import PlanProgress, ProgressBar, compile_notice

REDRAW_SECONDS = 0.1

WorkResult = TypeVar("WorkResult")


def solve_in_terminal(
    problem: Problem,
    seconds: float | None,
    iterations: int | None,
    solver: str,
    seed: int,
    threads: int | None,
    **parameters: Any,
) -> Result:
    """Solve with a progress bar. Ctrl-C returns the best plan so far.

    `seconds` and `iterations` are those of `Stop`. The other arguments are those of `solve`.
    """
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS
    cancel = threading.Event()
    with naming_options("time", "iterations", "solver", "seed", "threads", *parameters):
        stop = Stop(seconds, iterations, cancel)
        find_solver(solver, parameters)  # A typing error should not have to wait for the compiler.
        with compiling():
            prepare(solver, timed=problem.is_timed)
        progress = PlanProgress(stop, problem)
        settings = {"stop": stop, "seed": seed, "threads": threads, "on_improvement": progress.improve, **parameters}
        result = run_interruptibly(partial(solve, problem, solver, **settings), cancel, progress)
    if cancel.is_set():
        click.echo("Interrupted: this is the best plan so far.", err=True)
    return result


@contextmanager
def compiling() -> Iterator[None]:
    """Explain a long wait, and let Ctrl-C end the process at once: the compiler ignores KeyboardInterrupt."""
    with compile_notice(), _on_interrupt(signal.SIG_DFL):
        yield


def run_interruptibly(work: Callable[[], WorkResult], cancel: threading.Event, bar: ProgressBar) -> WorkResult:
    """Show the bar while `work` runs. Ctrl-C sets `cancel`."""
    # The work gets a thread of its own: Python handles Ctrl-C only on the main one, and not in compiled code.
    with ThreadPoolExecutor(1) as pool, _interrupt_sets(cancel), bar.shown(cancel) as redraw:
        working = pool.submit(work)
        while wait([working], REDRAW_SECONDS).not_done:
            redraw()
        return working.result()


@contextmanager
def _interrupt_sets(cancel: threading.Event) -> Iterator[None]:
    try:
        with _on_interrupt(lambda *_: cancel.set()):
            yield
    except BaseException:
        cancel.set()  # Leave no solver running behind an error.
        raise


@contextmanager
def _on_interrupt(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def naming_options(*names: str) -> Iterator[None]:
    """In an error about one of these `names`, name the option as it was typed: `--rho` in place of `rho`."""
    try:
        yield
    except InputError as error:
        if error.key in names:
            raise InputError(error.message, f"--{error.key}") from None
        raise
