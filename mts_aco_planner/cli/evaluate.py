"""`mts-aco evaluate`: score anyone's plan."""

from pathlib import Path

import click

from .outputs import Outputs, output_options
from .summary import note_overall_chance, score_summary
from .understood import understood_lines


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
    from ..files.plan_json import read_plan, score_json
    from ..files.scenario import read_scenario

    understood = read_scenario(scenario, outputs.aircraft)
    outputs.check(scenario, understood.problem)
    problem = outputs.at_speed(understood.problem)
    plan = read_plan(plan_file, problem)
    score = model.evaluate(problem, plan)
    if as_json:
        click.echo(score_json(problem, score))
        note_overall_chance(score, understood.inside)
    else:
        click.echo(score_summary(problem, score, plan, understood_lines(understood), understood.inside))
    outputs.save(problem, plan, understood.searched)
