"""A node's parameters as a frozen dataclass: declared, described, coerced, checked, and changeable at run time.

    @dataclass(frozen=True)
    class Settings:
        seed: int = parameter(0, "Seed of the random numbers.", minimum=0)

    parameters = Parameters(node, Settings, on_change)
    parameters.values.seed

A check that spans fields goes in the dataclass's `__post_init__`, and raises InputError.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from .qos_overrides import PREFIX, check_overrides

Settings = TypeVar("Settings")

ARRAY_TYPES = {str: Parameter.Type.STRING_ARRAY, float: Parameter.Type.DOUBLE_ARRAY}
KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text"}


@dataclass(frozen=True)
class ParameterRule:
    """What one parameter is for, and which values it takes. Its type is that of its default."""

    default: Any
    description: str
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: Sequence[str] = ()
    items: type = str  # This is the type of an array's items. An array's default is a tuple.
    read_only: bool = False
    per_uav: bool = False  # It is declared as `<uav>.<field>` for each UAV in `fleet`, and held as a dict by UAV.
    follows: Callable[[Any], Any] | None = None
    """With it, the field is None until somebody sets the parameter, and ROS shows this function of the settings."""

    @property
    def constraints(self) -> str:
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        bounds = {"at least": self.minimum, "above": self.above, "at most": self.maximum}
        return " and ".join(f"{words} {bound}" for words, bound in bounds.items() if bound is not None)

    def read(self, name: str, value: Any) -> Any:
        if not isinstance(self.default, tuple):
            return self._read_one(name, value, type(self.default))
        if value is None:  # An empty list in YAML arrives as None.
            return ()
        if isinstance(value, (str, int, float)):
            raise InputError(f"parameter {name} must be a list, such as [{value}]")
        return tuple(self._read_one(name, item, self.items) for item in value)

    def _read_one(self, name: str, value: Any, kind: Any) -> Any:
        is_number = type(value) in (int, float) and abs(value) < 2**63
        if is_number and kind is float:
            value = float(value)
        elif is_number and kind is int and value == int(value):
            value = int(value)
        if type(value) is not kind or (kind is float and not math.isfinite(value)):
            raise InputError(f"parameter {name} must be {KIND_NAMES[kind]}, not {value!r}")
        if (
            (self.choices and value not in self.choices)
            or (self.minimum is not None and value < self.minimum)
            or (self.above is not None and value <= self.above)
            or (self.maximum is not None and value > self.maximum)
        ):
            raise InputError(f"parameter {name} must be {self.constraints}, not {value!r}")
        return value


def parameter(default: Any, description: str, **limits: Any) -> Any:
    """A dataclass field that is a ROS parameter. `limits` are the fields of ParameterRule."""
    rule = ParameterRule(default, description, **limits)
    if rule.per_uav:
        return field(default_factory=dict, metadata={"rule": rule})
    return field(default=None if rule.follows else default, metadata={"rule": rule})


class Parameters(Generic[Settings]):
    """Keeps `values` equal to the node's parameters. A bad value raises InputError at start, and is refused later."""

    def __init__(
        self, node: Node, settings: type[Settings], on_change: Callable[[Settings], None] | None = None
    ) -> None:
        self._node = node
        self._settings = settings
        self._on_change = on_change
        self._rules: dict[str, ParameterRule] = {f.name: f.metadata["rule"] for f in fields(settings) if f.metadata}  # type: ignore[arg-type]
        self._declared: dict[str, ParameterRule] = {}
        self._declaring = False
        self._given = set(getattr(node, "_parameter_overrides", ()))
        self.values = self._declare_and_read()
        check_overrides(node)
        self._warn_of_typos()
        # The set callback only checks. A change is applied afterwards, once ROS has accepted all of it.
        self._changed = node.create_guard_condition(self._apply)
        node.add_on_set_parameters_callback(self._check)

    def _declare_and_read(self) -> Settings:
        for name, rule in self._rules.items():
            if not rule.per_uav:
                self._declare(name, rule)
        for uav in getattr(self._read(), "fleet", ()):
            for name, rule in self._rules.items():
                if rule.per_uav:
                    self._declare(f"{uav}.{name}", rule)
        values = self._read()
        for name, rule in self._rules.items():
            if rule.follows and not rule.read_only and name not in self._given:
                self._store(name, rule, rule.follows(values))
        return values

    def _declare(self, name: str, rule: ParameterRule) -> None:
        if name in self._declared:
            return
        descriptor = ParameterDescriptor(
            description=rule.description,
            additional_constraints=rule.constraints,
            read_only=rule.read_only,
            dynamic_typing=True,  # Without this, ROS refuses 2 where 2.0 is meant.
        )
        is_array = isinstance(rule.default, tuple)
        if not self._node.has_parameter(name):
            with self._unchecked():
                self._node.declare_parameter(name, list(rule.default) if is_array else rule.default, descriptor)
        value = rule.read(name, self._node.get_parameter(name).value)
        if not rule.read_only:
            self._store(name, rule, value)
        self._declared[name] = rule

    @contextmanager
    def _unchecked(self) -> Iterator[None]:
        """What this class sets itself is no change by a user."""
        self._declaring = True
        try:
            yield
        finally:
            self._declaring = False

    def _store(self, name: str, rule: ParameterRule, value: Any) -> None:
        """Store the value with its proper type. ROS would take [] for a byte array."""
        if isinstance(value, tuple):
            typed = Parameter(name, ARRAY_TYPES[rule.items], list(value))
        else:
            typed = Parameter(name, value=value)
        with self._unchecked():
            self._node.set_parameters([typed])

    def _read(self, proposed: Sequence[Parameter] = ()) -> Settings:
        changes = {change.name: change.value for change in proposed}
        values: dict[str, Any] = {}
        for name, rule in self._declared.items():
            given = changes.get(name, self._node.get_parameter(name).value)
            value = rule.read(name, given)
            if rule.per_uav:
                uav, _, key = name.rpartition(".")
                values.setdefault(key, {})[uav] = value
            elif not rule.follows or name in self._given or name in changes:
                values[name] = value
        return self._settings(**values)

    def _check(self, proposed: list[Parameter]) -> SetParametersResult:
        if self._declaring:
            return SetParametersResult(successful=True)
        try:
            for change in proposed:
                if change.type_ == Parameter.Type.NOT_SET:
                    raise InputError(f"parameter {change.name} cannot be deleted")
            self._read(proposed)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._given.update(change.name for change in proposed)
        self._changed.trigger()
        return SetParametersResult(successful=True)

    def _apply(self) -> None:
        try:
            values = self._declare_and_read()
        except InputError as error:  # A launch file gave a bad value for a UAV that joins only now.
            self._node.get_logger().error(f"{error}; the change is not applied")
            return
        if values != self.values:
            self.values = values
            if self._on_change:
                self._on_change(values)

    def _warn_of_typos(self) -> None:
        for name in getattr(self._node, "_parameter_overrides", ()):
            if not self._node.has_parameter(name) and not name.startswith(PREFIX):
                nearest = difflib.get_close_matches(name, self._declared, n=1)
                hint = f"; did you mean {nearest[0]}?" if nearest else ""
                self._node.get_logger().warning(f"unknown parameter {name} is ignored{hint}")
