"""Types for options that take a unit, or a place. A plain number is in metres and seconds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError

if TYPE_CHECKING:
    from ..model import Anchor


class _Quantity(click.ParamType):
    def __init__(self, dimension: str) -> None:
        self.name = dimension

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return float(value)
        except ValueError:
            from ..files.units import parse_quantity

        try:
            return parse_quantity(value, self.name)
        except InputError as error:
            raise _naming_option(error, param) from None


class _Place(click.ParamType):
    name = "place"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Anchor:
        from ..files.places import parse_place

        try:
            return parse_place(value) if isinstance(value, str) else value
        except InputError as error:
            raise _naming_option(error, param) from None


def _naming_option(error: InputError, param: click.Parameter | None) -> InputError:
    return InputError(error.message, param.opts[0] if param else None)


LENGTH = _Quantity("length")
SPEED = _Quantity("speed")
DURATION = _Quantity("time")
PLACE = _Place()
"""It gives an `Anchor`, which has a `latitude` and a `longitude`."""
