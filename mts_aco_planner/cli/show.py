"""`mts-aco show`: what a scenario means, without planning."""

import click

from .layers import LayerFiles, layer_options
from .summary import aligned, scenario_line
from .understood import understood_lines


@click.command()
@click.argument("scenario")
@layer_options
def show(scenario: str, layers: LayerFiles) -> None:
    """Say what was understood from a scenario, and save its belief and coverage.

    SCENARIO is a YAML or JSON file, or the name of a shipped one. Nothing is planned.
    """
    from ..files.scenario import read_scenario

    understood = read_scenario(scenario)
    layers.check(scenario, understood)
    click.echo(aligned([scenario_line(understood.problem), *understood_lines(understood, in_full=True)]))
    layers.save(understood)
