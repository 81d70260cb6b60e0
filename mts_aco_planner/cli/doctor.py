"""`mts-aco doctor`: what is wrong with a running ROS 2 graph."""

from __future__ import annotations

import click

from .quantities import DURATION
from .summary import count, printable

SECONDS = 5.0  # as long as the planner's default pose_timeout


@click.command()
@click.option("--namespace", default="/", metavar="NAME", help="The fleet's namespace. Default: /.")
@click.option(
    "--time",
    "seconds",
    type=DURATION,
    default=SECONDS,
    metavar="S",
    help=f"Seconds to listen for. Default: {SECONDS:g}.",
)
def doctor(namespace: str, seconds: float) -> None:
    """Listen to a running fleet, and name what is wrong with it and the cure.

    It commands nothing and changes no parameter. The exit status is 0 if all is well, and 1 if not.
    """
    from ..model.checks import number

    seconds = number(seconds, "--time", 1, 3600)
    try:
        from ..ros.tools.doctor_findings import findings
        from ..ros.tools.doctor_survey import survey
    except ImportError as error:
        cure = "source it or, on x86-64 Linux, run: pip install 'mts_aco_planner[ros]'"
        raise click.ClickException(printable(f"ROS 2 is not available ({error}); {cure}")) from None

    seen = survey(namespace, seconds)
    faults = list(findings(seen))
    for fault, cure in faults:
        click.echo(f"{printable(fault)}\n  Cure: {printable(cure)}")
    where = f"in the namespace {seen.namespace} of ROS domain {seen.domain}"
    if faults:
        click.echo(f"{count(len(faults), 'fault')} {where}.")
        raise SystemExit(1)
    state = seen.planner_values.get("state", "running")
    fleet = count(len(seen.pose_topics), "UAV")
    if statuses := ", ".join(f"{uav} is {status}" for uav, status in seen.uav_statuses.items()):
        fleet += f" ({statuses})"
    click.echo(printable(f"All is well {where}: {fleet}. The planner says: {state}."))
