"""`mts-aco demo` with the simulator in place of vehicles: as ROS 2 nodes, or in one process."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from .demo_run import PLANNING_TIME, DemoRun, reporting_node_errors, say
from .summary import count, printable

if TYPE_CHECKING:
    from ..simulation.world import Snapshot

    Snapshots = Generator[Snapshot, None, None]

LINE_EVERY = 10  # steps between lines of progress, where there is no terminal to redraw


def in_simulator(run: DemoRun, no_ros: bool, animation: Path | None) -> bool:
    """Search, print the outcome, and return whether the target was found."""
    if animation:
        from ..plots.animation import check_animation_file

        check_animation_file(animation)
        if run.problem.is_timed:
            cure = f"draw its routes with: mts-aco plan {run.scenario} --plot FILE"
            raise InputError(f"shows only searches in steps, and this one has a duration; {cure}", "--animation")
    run.introduce()
    if no_ros or not _has_ros():
        run.compile_solver()  # Not under the status line: that hides the cursor, and Ctrl-C would leave it hidden.
        search = _paced(run)
    else:
        search = _on_ros(run)
    with closing(search):
        snapshots = _watch(search, run)
    click.echo(printable(_outcome(run, snapshots[-1])))
    if animation:
        from ..plots.animation import save_animation

        save_animation(run.problem, snapshots, animation)
        say(f"Saved {click.format_filename(animation)}")
    return snapshots[-1].found_by is not None


def _has_ros() -> bool:
    try:
        import_module("..ros.tools.demo", __package__)
    except ImportError as error:
        say(
            f"ROS 2 is not available ({error}), so the search runs in one process. To run the nodes, "
            "source ROS 2 or, on x86-64 Linux, run: pip install 'mts_aco_planner[ros]'"
        )
        return False
    return True


def _on_ros(run: DemoRun) -> Snapshots:
    from ..ros.bringup.node_specs import simulation
    from ..ros.tools import demo as ros_demo

    nodes = simulation(
        run.scenario,
        run.seed,
        solver=run.solver,
        planning_time=PLANNING_TIME,
        real_time_factor=run.speed,
        max_steps=run.max_steps,
    )
    with reporting_node_errors():
        yield from ros_demo.search(run.problem, nodes, run.step_wall_seconds, say)


def _paced(run: DemoRun) -> Snapshots:
    due = 0.0
    for snapshot in _in_one_process(run):
        time.sleep(max(due - time.monotonic(), 0))
        due = time.monotonic() + run.step_wall_seconds
        yield snapshot


def _in_one_process(run: DemoRun) -> Iterator[Snapshot]:
    from ..simulation.loop import search

    if run.problem.is_timed:
        return _one_timed_plan(run)
    seconds = min(PLANNING_TIME, run.step_wall_seconds)
    return search(run.problem, run.solver, seed=run.seed, max_steps=run.max_steps, seconds=seconds)


def _one_timed_plan(run: DemoRun) -> Iterator[Snapshot]:
    """As `mts-aco simulate` does, fly one plan until the duration ends."""
    from ..simulation.timed_world import TimedWorld
    from ..solvers import solve

    world = TimedWorld(run.problem, run.seed)
    yield world.snapshot()
    for name, route in solve(run.problem, run.solver, seed=run.seed).routes.items():
        world.follow(name, [(x, y) for x, y, _ in route], [waypoint.seconds for waypoint in route])
    while world.seconds < run.problem.seconds:
        world.advance_to(world.seconds + world.step_seconds)
        yield world.snapshot()
    yield replace(world.snapshot(), ended="the plan has ended, and only the nodes plan again")


def _watch(search: Iterable[Snapshot], run: DemoRun) -> list[Snapshot]:
    """Follow a search to its end, and show its progress on standard error."""
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    unit = "Second" if run.problem.is_timed else "Step"
    snapshots = []
    next_line = 0
    with console.status("Starting") as status:
        for now in search:
            snapshots.append(now)
            if now.found_by or now.ended or now.step >= run.max_steps:
                break
            progress = f"{unit} {now.step}: {now.searched:.0%} searched" if now.step else "Waiting for the first plan"
            status.update(Text(progress))
            if now.step >= next_line and not console.is_terminal:
                next_line = now.step + LINE_EVERY
                say(progress)
    return snapshots


def _outcome(run: DemoRun, last: Snapshot) -> str:
    where = run.where(run.problem.grid.centre(last.target))
    when = f"{last.step * run.step_seconds:,.0f} s of flight"
    if not run.problem.is_timed:
        when = f"{count(last.step, 'step')} ({when})"
    if last.found_by:
        return f"Target found by {last.found_by} in {where}, after {when}."
    gave_up = f"Gave up after {when}, with {last.searched:.0%} searched"
    if last.ended:
        return f"{gave_up}: {last.ended}. The target was in {where}."
    return f"{gave_up}. The target was in {where}; raise --max-steps."
