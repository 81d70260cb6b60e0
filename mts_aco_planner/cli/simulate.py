"""`mts-aco simulate`: how long a search takes to find a target, over many targets."""

from __future__ import annotations

import threading
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .simulation_summary import simulation_summary

if TYPE_CHECKING:
    from ..simulation.statistics import Detections
    from ..simulation.trials import Trials

RUNS = 1000
PLANNING_TIME = 0.05  # wall seconds, for each of the many plans of a search in steps

STEP_OPTIONS = {
    "--replan-every": "has a duration, and one plan covers all of it; leave this option out",
    "--max-steps": "has a duration, and the search ends there; leave this option out, and change the duration",
}

_count = partial(click.option, type=click.IntRange(1, 10**6), metavar="K")


@click.command()
@click.argument("scenario")
@_count("--runs", default=RUNS, help=f"Targets to search for. Default: {RUNS}.")
@_count("--searches", default=1, help="Searches to share the runs among, each with other solver seeds. Default: 1.")
@click.option("--solver", default="auto", metavar="NAME", help="auto (the default), or one such as aco-node-h.")
@click.option(
    "--time",
    "seconds",
    type=float,
    metavar="S",
    help=f"Seconds a plan. Default, if no --iterations: 1, or {PLANNING_TIME} for a scenario with a horizon.",
)
@click.option("--iterations", type=int, metavar="K", help="Iterations a plan. With a seed, they fix the outcome.")
@_count("--replan-every", help="With a horizon: steps between plans. Default: half the horizon.")
@_count("--max-steps", help="With a horizon: when to give up. Default: never, if the search is sure to end.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="K", help="Seed of the targets and the solver. Default: 0."
)
@click.option("--threads", type=click.IntRange(min=1), metavar="K", help="Threads to plan on. Default: one a core.")
@click.option("--json", "as_json", is_flag=True, help="Print the outcome as one JSON object.")
@click.option("--plot", type=click.Path(path_type=Path), metavar="FILE", help="Draw the share found against time.")
def simulate(as_json: bool, plot: Path | None, threads: int | None, **settings: Any) -> None:
    """Measure the time to detection over many simulated targets.

    SCENARIO is a YAML or JSON file, or the name of a shipped one. ROS is not needed.

    With a duration, the fleet flies one plan to its end, and the outcome is set beside what the plan promised. With a
    horizon, the fleet plans again in flight until it has found every target.

    Ctrl-C stops early and gives the outcome so far.
    """
    from ..files.simulation_json import simulation_json
    from ..plots import check_figure_file

    if plot:
        check_figure_file(plot)
    trials = _trials(**settings)
    detections = _run(trials, threads)
    click.echo(simulation_json(trials, detections) if as_json else simulation_summary(trials, detections))
    if detections.ended:
        click.echo(f"The search ended with targets left: {detections.ended}.", err=True)
    if plot:
        from ..plots.detections import plot_detections

        plot_detections(trials, detections, plot)
        click.echo(f"Saved {click.format_filename(plot)}", err=True)


def _trials(
    scenario: str,
    runs: int,
    searches: int,
    seconds: float | None,
    iterations: int | None,
    replan_every: int | None,
    max_steps: int | None,
    **settings: Any,
) -> Trials:
    from ..files import load_scenario
    from ..simulation.trials import Trials, step_limit
    from ..solvers.stop import DEFAULT_SECONDS

    if searches > runs:
        raise InputError(f"each search needs a run; give at most {runs:,}, or more --runs", "--searches")
    problem = load_scenario(scenario)
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS if problem.is_timed else PLANNING_TIME
    if problem.is_timed:
        for (option, fault), value in zip(STEP_OPTIONS.items(), (replan_every, max_steps), strict=True):
            if value is not None:
                raise InputError(f"{scenario} {fault}", option)
        return Trials(problem, runs, searches, seconds=seconds, iterations=iterations, **settings)
    if replan_every is None:
        replan_every = max(problem.horizon // 2, 1)
    return Trials(
        problem,
        runs,
        searches,
        seconds=seconds,
        iterations=iterations,
        replan_every=min(replan_every, problem.horizon),
        max_steps=max_steps or step_limit(problem),
        **settings,
    )


def _run(trials: Trials, threads: int | None) -> Detections:
    from ..replanning.replanner import prepare_jobs
    from ..solvers import Stop, prepare
    from ..solvers.registry import find_solver
    from .progress import SimulationProgress
    from .solving import compiling, naming_options, run_interruptibly

    cancel = threading.Event()
    progress = SimulationProgress(trials.runs)
    with naming_options("time", "iterations", "solver", "threads"):
        Stop(trials.seconds, trials.iterations)  # A typing error should not have to wait for the compiler.
        find_solver(trials.solver, {})
        with compiling():
            if trials.problem.is_timed:
                prepare(trials.solver, timed=True)
            else:
                prepare_jobs(trials.solver)
        detections = run_interruptibly(partial(trials.run, threads, cancel, progress.note), cancel, progress)
    if cancel.is_set():
        click.echo("Interrupted: this is the outcome so far.", err=True)
    return detections
