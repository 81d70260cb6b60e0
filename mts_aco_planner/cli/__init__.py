"""The `mts-aco` command. Each subcommand has a module, and imports what is heavy only when it runs."""

import io
import logging
import sys
from typing import Any

import click

from .. import __version__
from ..errors import InputError
from .demo import demo
from .doctor import doctor
from .evaluate import evaluate
from .init import init
from .plan import plan
from .show import show
from .simulate import simulate
from .study import study
from .summary import printable

INTERRUPTED = 130


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns bad input, from any subcommand, into one message and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(printable(str(error))) from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[init, show, plan, evaluate, simulate, study, demo, doctor],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="mts-aco")
def main() -> None:
    """Plan where a fleet of UAVs should fly, so that a lost target is found soonest.

    Try: mts-aco plan trails --plot trails.png
    """
    logging.basicConfig(format="%(levelname)s: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name that the terminal cannot show must not lose a plan.
