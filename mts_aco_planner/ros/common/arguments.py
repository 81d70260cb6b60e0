"""A node's command line. As in Nav2, a parameter file keyed `planner_node:` applies in every namespace."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import yaml
from rclpy.node import Node

from ...errors import InputError
from ..bringup.parameter_file import ParameterFile

ANY_NAMESPACE = "/**/"


def for_any_namespace(args: Sequence[str], folder: Path) -> list[str]:
    """`args`, with each parameter file replaced by a copy in `folder` whose relative keys match any namespace."""
    rewritten = list(args)
    if any("__ns:=" in arg for arg in args):
        for index, path in _parameter_files(args).items():
            with suppress(OSError, UnicodeError, yaml.YAMLError):  # ROS reports what is wrong with the file.
                content = path.read_bytes()
                text = content.decode(yaml.reader.Reader(content).encoding or "utf-8")
                if (widened := _with_wildcards(text)) != text:
                    copy = folder / f"{index}-{path.name}"
                    copy.write_text(widened, encoding="utf-8")
                    rewritten[index] = str(copy)
    return rewritten


def warn_of_ignored_sections(node: Node, args: Sequence[str]) -> None:
    """Warn of each parameter file that names this node only in other namespaces."""
    for path in _parameter_files(args).values():
        with suppress(InputError):
            for key in ParameterFile(path).keys_elsewhere(node.get_namespace(), node.get_name()):
                cure = f"write {node.get_name()}: for a section that applies in every namespace"
                fault = f"the section {key} of {path} is not for {node.get_fully_qualified_name()}"
                node.get_logger().warning(f"{fault}; {cure}")


def _parameter_files(args: Sequence[str]) -> dict[int, Path]:
    """The files by their places in `args`. A pipe is left out, because it can be read only once."""
    paths = {index: Path(args[index]) for index in range(1, len(args)) if args[index - 1] == "--params-file"}
    return {index: path for index, path in paths.items() if path.is_file()}


def _with_wildcards(text: str) -> str:
    """Only the keys are edited, because Python's YAML gives some values another type than ROS does."""
    document = yaml.compose(text, yaml.SafeLoader)
    if not isinstance(document, yaml.MappingNode):
        return text
    for key, _ in reversed(document.value):
        if isinstance(key, yaml.ScalarNode) and key.value[:1] not in "/*" and key.value != "ros__parameters":
            start = text.index(key.value, key.start_mark.index)
            text = text[:start] + ANY_NAMESPACE + text[start:]
    return text
