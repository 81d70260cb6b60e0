"""`mts-aco plan`: a scenario in, the best routes out."""

from typing import Any

import click

from .layers import LayerFiles, layer_options
from .outputs import Outputs, output_options
from .quantities import DURATION
from .summary import note_overall_chance, plan_summary
from .understood import understood_lines


@click.command()
@click.argument("scenario")
@click.option("--solver", default="auto", metavar="NAME", help="auto (the default), or one such as aco-node-h.")
@click.option(
    "--time", "seconds", type=DURATION, metavar="S", help="Seconds to plan for. Default: 1, if no --iterations."
)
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
@layer_options
def plan(
    scenario: str,
    seconds: float | None,
    iterations: int | None,
    as_json: bool,
    outputs: Outputs,
    layers: LayerFiles,
    **settings: Any,
) -> None:
    """Plan the routes that find the target soonest.

    SCENARIO is a YAML or JSON file, or the name of a shipped one, such as trails, adrift or valley.

    Ctrl-C stops the solver early and gives the best plan so far.
    """
    from ..files.plan_json import plan_json
    from ..files.scenario import read_scenario
    from .solving import solve_in_terminal

    understood = read_scenario(scenario, outputs.aircraft)
    outputs.check(scenario, understood.problem)
    layers.check(scenario, understood, outputs.export)
    problem = outputs.at_speed(understood.problem)
    result = solve_in_terminal(problem, seconds, iterations, **settings)
    if as_json:
        click.echo(plan_json(problem, result))
        note_overall_chance(result, understood.inside)
    else:
        from ..solvers.routes.patterns import best_pattern

        pattern = best_pattern(problem) if problem.is_timed else None
        click.echo(plan_summary(problem, result, understood_lines(understood), understood.inside, pattern))
    layers.save(understood)
    outputs.save(problem, result.routes or result.paths, understood.searched)
