"""`mts-aco evaluate`: score anyone's plan."""

from pathlib import Path

import click

from .outputs import Outputs, output_options
from .summary import score_summary


@click.command()
@click.argument("scenario")
@click.argument("plan_file", metavar="PLAN.json", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the score as one JSON object.")
@output_options
def evaluate(scenario: str, plan_file: Path, as_json: bool, outputs: Outputs) -> None:
    """Check and score anyone's plan, and draw or export it.

    SCENARIO is a YAML or JSON file, or the name of a shipped one. PLAN.json is what `plan --json` prints. It needs
    only "routes": each UAV's waypoints by its name, as {"x": ..., "y": ...} in metres. A plan in steps needs only
    "paths": each UAV's cells by its name. Both begin at the UAV's start.
    """
    from .. import model
    from ..files import load_scenario
    from ..files.plan_json import read_plan, score_json

    problem = load_scenario(scenario)
    outputs.check(scenario, problem)
    problem = outputs.at_speed(problem)
    plan = read_plan(plan_file, problem)
    score = model.evaluate(problem, plan)
    click.echo(score_json(problem, score) if as_json else score_summary(problem, score, plan))
    outputs.save(problem, plan)
