"""`mts-aco demo`: a simulated search, from take-off until the target is found."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from .demo_run import PLANNING_TIME, STEPS_A_SECOND, DemoRun, checked_run, reporting_node_errors, say
from .demo_simulator import in_simulator
from .summary import printable

SCENARIO = "d"  # a boat adrift, and three UAVs
PX4_SCENARIO = "park"
SEED = 134  # With this seed, the search of `d` takes about 40 steps.
MAVLINK_SPEED = 5.0  # times real time
MAVLINK_TOP_SPEED = 10.0  # At a higher speed, the vehicles overshoot their turns.
PX4_PLANNING_TIME = 1.0  # wall seconds
MAX_STEPS = 2000


@click.command()
@click.argument("scenario", required=False)
@click.option(
    "--seed", type=click.IntRange(0, 2**62), default=SEED, metavar="K", help=f"Picks the target. Default: {SEED}."
)
@click.option("--solver", default="auto", metavar="NAME", help="auto (the default), or one such as aco-node-h.")
@click.option("--speed", type=float, metavar="X", help=f"Times real time. Default: {STEPS_A_SECOND} steps a second.")
@click.option(
    "--max-steps",
    type=click.IntRange(1, 10**6),
    default=MAX_STEPS,
    metavar="K",
    help=f"When to give up. With a duration, a step is a second. Default: {MAX_STEPS}.",
)
@click.option("--animation", type=click.Path(path_type=Path), metavar="FILE", help="Save the search as a GIF.")
@click.option("--no-ros", is_flag=True, help="Run the search in this one process.")
@click.option(
    "--mavlink", is_flag=True, help=f"Fly stand-ins for PX4 over MAVLink, by default at --speed {MAVLINK_SPEED:g}."
)
@click.option("--px4", metavar="PATH", help="Fly this build of PX4 SITL, in real time.")
def demo(
    scenario: str | None, animation: Path | None, no_ros: bool, mavlink: bool, px4: str | None, **options: Any
) -> None:
    """Search for a simulated target, with the planner and the simulator as ROS 2 processes.

    SCENARIO is a YAML or JSON file, or the name of a shipped one. Default: d, a boat adrift; with --px4, park.

    The exit status is 0 if the target is found, and 1 if the search gives up or a node dies.
    """
    if px4 is not None:
        if animation or no_ros or mavlink:
            raise InputError("goes with none of --animation, --mavlink and --no-ros; leave one out", "--px4")
        is_found = _on_px4(px4, scenario or PX4_SCENARIO, **options)
    elif mavlink:
        if animation or no_ros:
            raise InputError("goes with neither --animation nor --no-ros; leave one out", "--mavlink")
        is_found = _on_stand_ins(scenario or SCENARIO, **options)
    else:
        is_found = in_simulator(checked_run(scenario or SCENARIO, **options), no_ros, animation)
    if not is_found:
        raise SystemExit(1)


def _on_px4(path: str, scenario: str, speed: float | None, **options: Any) -> bool:
    from ..vehicle.sitl import find_build

    if speed not in (None, 1):
        raise InputError("PX4 flies in real time; leave this option out", "--speed")
    try:
        build = find_build(path)
    except InputError as error:
        raise InputError(error.message, "--px4") from None
    return _over_mavlink(checked_run(scenario, speed=1.0, **options), build)


def _on_stand_ins(scenario: str, speed: float | None, **options: Any) -> bool:
    from ..model.checks import number

    speed = number(MAVLINK_SPEED if speed is None else speed, "--speed", 1, MAVLINK_TOP_SPEED)
    return _over_mavlink(checked_run(scenario, speed=speed, **options), px4=None)


def _over_mavlink(run: DemoRun, px4: Path | None) -> bool:
    try:
        import_module("mavsdk.plugins.mavlink_direct")
        from ..ros.tools.mavlink_demo import search
    except ImportError as error:
        cure = "run: pip install 'mts_aco_planner[ros,px4]', without ros where ROS 2 is sourced"
        raise InputError(f"needs ROS 2 and MAVSDK 4 ({error}); {cure}", "--px4" if px4 else "--mavlink") from None
    run.introduce()
    planning = {"seed": run.seed, "solver": run.solver, "planning_time": PLANNING_TIME}
    if px4:
        run.compile_solver()  # A busy core shows in PX4 as sensors that time out.
        planning |= {"planning_time": PX4_PLANNING_TIME, "threads": 1}
        say(f"Starting the PX4 in {px4}, once for each UAV.")
    with reporting_node_errors():
        end = search(run.scenario, run.problem, run.speed, run.max_steps * run.step_seconds, say, px4, **planning)
    if end.found_at is None:
        click.echo(f"Gave up after {end.seconds:,.0f} s of flight; raise --max-steps.")
        return False
    where = run.where(end.found_at)
    click.echo(printable(f"Target found by {end.found_by} in {where}, after {end.seconds:,.0f} s of flight."))
    return True
