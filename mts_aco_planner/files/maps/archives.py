"""Zip archives of map files."""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ..text import MEGABYTE
from .binary_files import local_file
from .features import Feature

MAX_BYTES = 1000 * MEGABYTE
MAPS = {
    ".kml",
    ".kmz",
    ".gpx",
    ".geojson",
    ".shp",
    ".gpkg",
    ".gml",
    ".tab",
    ".mif",
    ".dxf",
    ".gdbtable",
    ".fgb",
    ".zip",
}
GEOMETRY = re.compile(rb'"(coordinates|horizontalProjection)"')
"""A JSON file without these words only describes the others."""


@contextmanager
def open_archive(path: Path, noun: str) -> Iterator[zipfile.ZipFile]:
    """`noun` names the kind of archive in a message."""
    try:
        with zipfile.ZipFile(local_file(path)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"unpacked, it is over the limit of {MAX_BYTES // MEGABYTE:,} MB; use a smaller one")
            yield archive
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, UnicodeDecodeError):
        raise InputError(f"this is not a whole {noun} file, or it has a password; save it again") from None


def members(archive: zipfile.ZipFile, suffixes: Collection[str]) -> list[tuple[PurePosixPath, zipfile.ZipInfo]]:
    """The files that have one of the `suffixes`, without the hidden twins that macOS adds."""
    named = [(PurePosixPath(member.filename.replace("\\", "/")), member) for member in archive.infolist()]
    files = [(name, member) for name, member in named if not member.is_dir() and not name.name.startswith("._")]
    return [(name, member) for name, member in files if name.suffix.lower() in suffixes]


def other_maps(archive: zipfile.ZipFile, suffixes: Collection[str]) -> list[Feature]:
    """A feature that stands for each map in `archive` which has none of the `suffixes`, and so is not read."""
    unread = "it is a map of another kind inside the archive; unpack it, and give it as a file of its own"
    others = members(archive, MAPS.difference(suffixes))
    others += [(name, member) for name, member in members(archive, [".json"]) if GEOMETRY.search(archive.read(member))]
    return [Feature(repr(str(name)), layer=name.stem, unread=unread) for name, _ in others]
