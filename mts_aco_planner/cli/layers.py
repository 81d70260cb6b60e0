"""The options `--belief` and `--coverage`, which save what is known of the search as layers for a map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .outputs import refuse_overwriting_inputs
from .summary import printable

if TYPE_CHECKING:
    from ..files.understanding import Understanding

_FILE = click.Path(path_type=Path)


@dataclass(frozen=True)
class LayerFiles:
    belief: Path | None
    coverage: Path | None

    def check(self, scenario: str, understood: Understanding, other_outputs: tuple[Path, ...] = ()) -> None:
        """Refuse now what would fail, or be lost, after the planning."""
        files = [file for file in (self.belief, self.coverage) if file]
        if not files:
            return
        from ..files.export.layers import check_layer_file

        if self.coverage and not (understood.searched and understood.searched.lines):
            raise InputError(
                "nothing has been searched; list the tracks under 'searched' in the scenario", "--coverage"
            )
        targets = [file.resolve() for file in (*files, *other_outputs)]
        for file in files:
            check_layer_file(understood.problem, file)
            if targets.count(file.resolve()) > 1:
                raise InputError(f"{file}: two options would write this file; give each its own name")
        refuse_overwriting_inputs(scenario, files)

    def save(self, understood: Understanding) -> None:
        if self.belief:
            from ..files.export.layers import save_belief

            save_belief(understood.problem, self.belief)
            _tell_saved(self.belief)
        if self.coverage and understood.searched:
            from ..files.export.layers import save_coverage

            save_coverage(understood.problem, understood.searched.coverage, self.coverage)
            _tell_saved(self.coverage)


def layer_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, gathered in its argument `layers`."""

    @click.option("--belief", type=_FILE, metavar="FILE", help="Save the belief at the start, as .tif or .geojson.")
    @click.option("--coverage", type=_FILE, metavar="FILE", help="Save what has been searched, as .tif or .geojson.")
    @wraps(command)
    def gathered(belief: Path | None, coverage: Path | None, **options: Any) -> None:
        command(layers=LayerFiles(belief, coverage), **options)

    return gathered


def _tell_saved(file: Path) -> None:
    click.echo(printable(f"Saved {click.format_filename(file)}"), err=True)
