"""A strict YAML parser. It refuses duplicate keys and aliases that expand without limit.

PyYAML follows YAML 1.1, where `010` is 8, `1:30` is 90, `no` is false and `1e-3` is text. This loader reads
plain values as YAML 1.2 does, and leaves names as they were typed.
"""

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar

import yaml

from ..errors import InputError

if TYPE_CHECKING or not yaml.__with_libyaml__:
    from yaml import SafeLoader
else:
    from yaml import CSafeLoader as SafeLoader

MAX_VALUES = 50_000
MAX_DEPTH = 20

_TAG = "tag:yaml.org,2002:"
_TEXT_KEYS = {
    "name",
    "description",
    "file",
    "folder",
    "class",
    "title",
    "layer",
    "crs",
    "weight_property",
    "value_property",
}
_PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+",
    "float": r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}


class _Loader(SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [(_TAG + kind, re.compile(rf"(?:{pattern})\Z")) for kind, pattern in _PLAIN_VALUES.items()]
    }


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def parse_yaml(text: str) -> Any:
    """Parse one YAML document."""
    try:
        _check_expansion(text)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _check_keys(root)
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # !!tags cause the last three.
        reason = str(error).partition("\n")[0]
        raise InputError(f"not valid YAML ({reason}); use plain text and numbers") from None


def _check_expansion(text: str) -> None:
    """Count the values that the text stands for, aliases expanded, without building any of them."""
    values = 0
    anchored: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, values))
            anchored[event.anchor] = MAX_VALUES  # An alias inside its own anchor never ends.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            values += 1
            anchored[anchor] = values - before
        elif isinstance(event, yaml.AliasEvent):
            values += anchored.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        if values > MAX_VALUES:
            raise InputError(f"over the limit of {MAX_VALUES:,} values, with aliases expanded; shorten the file")
        if len(unclosed) > MAX_DEPTH:
            raise InputError(f"lists or mappings are nested over {MAX_DEPTH} deep; check the brackets")


def _check_keys(node: yaml.Node, depth: int = 0) -> None:
    """Refuse a key that is given twice, and keep the likes of `name: 007` and `start_time: 0300` as text."""
    if depth > MAX_DEPTH:
        raise InputError(f"aliases are nested over {MAX_DEPTH} deep; write the values out")
    if isinstance(node, yaml.SequenceNode):
        _check_commas_in_list(node)
        for item in node.value:
            _check_keys(item, depth + 1)
    elif isinstance(node, yaml.MappingNode):
        _check_commas_in_mapping(node)
        lines: dict[str, int] = {}
        for key, value in node.value:
            name = str(key.value)
            line = key.start_mark.line + 1
            if name in lines:
                raise InputError(f"this key is given twice, on lines {lines[name]} and {line}; keep one", name)
            lines[name] = line
            if name in _TEXT_KEYS or (name == "start_time" and re.fullmatch(r"0\d*[1-9]\d*", str(value.value))):
                _keep_as_text(value)
            _check_keys(value, depth + 1)


def _keep_as_text(node: yaml.Node) -> None:
    for item in node.value if isinstance(node, yaml.SequenceNode) else [node]:
        if item.tag.removeprefix(_TAG) in _PLAIN_VALUES:
            item.tag = _TAG + "str"


def _check_commas_in_mapping(node: yaml.MappingNode) -> None:
    """In `{spread: 1,5 km}`, the comma ends the value, and "5 km" becomes a key with no value."""
    for (name, before), (key, value) in pairwise(node.value):
        is_cut = isinstance(before, yaml.ScalarNode) and value.value == "" and re.match(r"[-+NSEW ]*\d", str(key.value))
        if node.flow_style and is_cut:
            raise _cut_by_comma(before, key, str(name.value))


def _check_commas_in_list(node: yaml.SequenceNode) -> None:
    """`[1,5 km]` would be 1 m and 5 km."""
    for before, item in pairwise(node.value):
        is_joined = item.start_mark.index == before.end_mark.index + 1
        is_quantity = item.tag == _TAG + "str" and not item.style and item.value[:1].isdigit()
        if is_joined and is_quantity and before.tag == _TAG + "int":
            raise _cut_by_comma(before, item, None)


def _cut_by_comma(before: yaml.Node, after: yaml.Node, key: str | None) -> InputError:
    return InputError(
        f"line {after.start_mark.line + 1}: inside brackets, the comma cuts '{before.value}' from '{after.value}'; "
        "write a number with no decimal comma or thousands comma, and put a place in quotes",
        key,
    )


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    index = error.problem_mark.line if error.problem_mark else 0
    nearby = "".join(text.split("\n")[max(index - 1, 0) : index + 1])
    if "\t" in nearby or "\xa0" in nearby:
        cure = "use plain spaces in place of tabs and no-break spaces"
    else:
        cure = "check the indentation and brackets, and quote text that holds a colon"
    reason = " ".join(filter(None, [error.context, error.problem]))
    return InputError(f"line {index + 1}: not valid YAML ({reason}); {cure}")
