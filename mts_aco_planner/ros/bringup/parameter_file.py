"""A ROS parameter file, split by node. Its keys count from the fleet's namespace, as in Nav2."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import yaml

from ...errors import InputError

PARAMETERS = "ros__parameters"
WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}


def fleet_namespace(pushed: str, given: str) -> str:
    """The full namespace of a fleet, from the one that a launch file has `pushed` and the one that is `given`.

    An included launch file inherits the argument `namespace` from a parent that pushes it. It is then used once.
    """
    own = given.strip("/")
    if given.startswith("/"):
        return f"/{own}"
    if not own or pushed.endswith(f"/{own}"):
        return pushed
    return f"{pushed.rstrip('/')}/{own}"


class Section(NamedTuple):
    key: str
    """The nodes that it is for, such as `planner_node`, `/team/planner_node` or `/**/planner_node`."""
    parameters: yaml.MappingNode
    """They are never converted to Python, whose YAML gives some texts another type than ROS does."""

    def applies_to(self, namespace: str, node: str) -> bool:
        prefix = namespace.rstrip("/")
        parts = [WILDCARDS.get(part) or f"/{re.escape(part)}" for part in self.key.split("/") if part]
        pattern = "".join(parts)
        if not self.key.startswith("/"):
            pattern = f"({re.escape(prefix)})?{pattern}"
        return re.fullmatch(pattern, f"{prefix}/{node}") is not None

    def text_for(self, full_name: str) -> str:
        """A parameter file that gives these parameters to one node."""
        document = _mapping(full_name, _mapping(PARAMETERS, self.parameters))
        return yaml.serialize(document, allow_unicode=True, width=sys.maxsize)


class ParameterFile:
    """Raises InputError for a file that ROS could not read."""

    def __init__(self, path: Path) -> None:
        try:
            document = yaml.compose(path.read_bytes(), yaml.SafeLoader)
            self._sections = [] if document is None else list(_sections(document, ""))
        except FileNotFoundError:
            raise InputError(f"launch argument params_file: there is no file {path}") from None
        except (OSError, yaml.YAMLError, RecursionError, InputError) as error:
            raise InputError(f"launch argument params_file: {path} cannot be read: {error}") from None

    def sections(self, namespace: str, node: str) -> list[Section]:
        """Those that apply to `node`. A later one overrides an earlier one."""
        return [section for section in self._sections if section.applies_to(namespace, node)]

    def texts(self, namespace: str, node: str) -> dict[str, str]:
        """The parameters of `node` that have a single value, as they are written."""
        pairs = (pair for section in self.sections(namespace, node) for pair in section.parameters.value)
        return {name.value: value.value for name, value in pairs if isinstance(value, yaml.ScalarNode)}

    def keys_elsewhere(self, namespace: str, node: str) -> list[str]:
        """The keys that name `node` in other namespaces, if none names it in its own."""
        named = [section for section in self._sections if section.key.rpartition("/")[2] == node]
        if any(section.applies_to(namespace, node) for section in named):
            return []
        return [section.key for section in named]


def _sections(branch: yaml.Node, key: str) -> Iterator[Section]:
    if not isinstance(branch, yaml.MappingNode):
        raise InputError(f"{key or 'it'} is not a node's name with `{PARAMETERS}:` and the parameters below it")
    for name, value in branch.value:
        if name.value != PARAMETERS:
            yield from _sections(value, f"{key}/{name.value}" if key else str(name.value))
        elif not key:
            raise InputError(f"put a node's name, or /** for all nodes, above `{PARAMETERS}:`")
        elif isinstance(value, yaml.MappingNode):
            yield Section(key, value)
        elif value.value:
            raise InputError(f"write the parameters of {key} as `name: value`")


def _mapping(key: str, value: yaml.Node) -> yaml.MappingNode:
    return yaml.MappingNode("tag:yaml.org,2002:map", [(yaml.ScalarNode("tag:yaml.org,2002:str", key), value)])
