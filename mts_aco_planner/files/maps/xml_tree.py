"""XML as GPS devices and GIS tools write it. Entities are refused, and nothing is fetched."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from ..text import MEGABYTE, as_text

MAX_BYTES = 300 * MEGABYTE
MAX_MENDED_BYTES = 32 * MEGABYTE
"""A larger file is parsed piece by piece, and so it has to be valid as it is."""

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding=["']([\w-]+)""")
_CONTROL_CHARACTERS = re.compile(r"[\x01-\x08\x0b\x0c\x0e-\x1f]")
_CDATA_OR_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#x?\w+);)", re.DOTALL)


def parse_xml(file: IO[bytes], path: Path, noun: str, on_end: Mapping[str, Callable[[Element], None]]) -> Element:
    """The tree in `file`, whose tags have no prefixes. Namespaces differ between versions, or are not declared at all.

    An element whose tag is in `on_end` is handed to that function once it is complete, and is then emptied. This keeps
    the tree of a long track small. `noun` names the format in a message, and `path` the file.
    """
    builder = TreeBuilder()

    def end(tag: str) -> None:
        element = builder.end(tag)
        if ":" in tag:
            tag = element.tag = tag.rpartition(":")[2]
        if tag in on_end:
            on_end[tag](element)
            element.clear()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = builder.start
    parser.CharacterDataHandler = builder.data
    parser.EndElementHandler = end
    parser.EntityDeclHandler = _refuse_entities
    try:
        for piece in _pieces(file, path):
            parser.Parse(piece, False)
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"this is not valid {noun} ({error}); save it again") from None
    return builder.close()


def text_in(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _refuse_entities(*_: object) -> NoReturn:
    raise InputError("it declares XML entities, which are never expanded; delete its DOCTYPE")


def _pieces(file: IO[bytes], path: Path) -> Iterator[str | bytes]:
    data = file.read(MAX_MENDED_BYTES)
    if len(data) < MAX_MENDED_BYTES:
        yield _mended(_decoded(data, path))
        return
    size = 0
    while data:
        size += len(data)
        if size > MAX_BYTES:
            raise InputError(f"its XML is over the limit of {MAX_BYTES // MEGABYTE} MB; use a smaller file")
        yield data
        data = file.read(MEGABYTE)


def _decoded(data: bytes, path: Path) -> str:
    """Editors change a file to UTF-8 and leave its declaration, so that counts only for a file that is not UTF-8."""
    declared = _ENCODING.match(data)
    try:
        data.decode()
    except UnicodeDecodeError:
        if declared and not declared[1].lower().startswith(b"utf"):
            with suppress(LookupError, UnicodeError):
                data = data.decode(declared[1].decode()).encode()
    return as_text(data, path)


def _mended(text: str) -> str:
    """Without the faults that scripts leave in names, such as the ampersand of "Search & Rescue"."""
    text = _CONTROL_CHARACTERS.sub(" ", _DECLARATION.sub(r"\1", text))
    return _CDATA_OR_BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", text) if "&" in text else text
