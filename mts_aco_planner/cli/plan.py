"""`mts-aco plan`: a scenario in, the best routes out."""

from typing import Any

import click

from .outputs import Outputs, output_options
from .summary import plan_summary


@click.command()
@click.argument("scenario")
@click.option("--solver", default="auto", metavar="NAME", help="auto (the default), or one such as aco-node-h.")
@click.option("--time", "seconds", type=float, metavar="S", help="Seconds to plan for. Default: 1, if no --iterations.")
@click.option("--iterations", type=int, metavar="K", help="Iterations to run. With a seed, they fix the plan.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="K", help="Seed of the random numbers. Default: 0."
)
@click.option("--threads", type=click.IntRange(min=1), metavar="K", help="Threads to plan on. Default: one a core.")
@click.option("--alpha", type=float, metavar="X", help="The colony's weight on its pheromones.")
@click.option("--beta", type=float, metavar="X", help="The colony's weight on its heuristic.")
@click.option("--rho", type=float, metavar="X", help="The share of pheromone that evaporates in an iteration.")
@click.option("--ants", type=int, metavar="K", help="Ants in an iteration.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as one JSON object.")
@output_options
def plan(
    scenario: str, seconds: float | None, iterations: int | None, as_json: bool, outputs: Outputs, **settings: Any
) -> None:
    """Plan the routes that find the target soonest.

    SCENARIO is a YAML or JSON file, or the name of a shipped one, such as trails, adrift or valley.

    Ctrl-C stops the solver early and gives the best plan so far.
    """
    from ..files import load_scenario
    from ..files.plan_json import plan_json
    from .solving import solve_in_terminal

    problem = load_scenario(scenario)
    outputs.check(scenario, problem)
    problem = outputs.at_speed(problem)
    result = solve_in_terminal(problem, seconds, iterations, **settings)
    if as_json:
        click.echo(plan_json(problem, result))
    elif problem.is_timed:
        from ..solvers.routes.patterns import best_pattern

        click.echo(plan_summary(problem, result, best_pattern(problem)))
    else:
        click.echo(plan_summary(problem, result))
    outputs.save(problem, result.routes or result.paths)
