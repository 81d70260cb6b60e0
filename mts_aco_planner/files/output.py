"""Output files are written whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a place that cannot be written to. Call it before the work whose result would be lost."""
    with _draft_for(path):
        pass


@contextmanager
def whole_file(path: Path, sync: bool = False) -> Iterator[Path]:
    """Yield a draft to write to, with the same suffix. It takes the place of `path` only if the block succeeds.

    With `sync`, that also holds through a power cut.
    """
    with _draft_for(path) as (draft, target):
        yield draft
        if sync:
            _sync(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
        if sync:
            with suppress(OSError):  # Not every file system can sync a folder.
                _sync(target.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _draft_for(path: Path) -> Iterator[tuple[Path, Path]]:
    try:
        target = Path(os.path.realpath(path))  # Write through a link, and leave the link in place.
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device; give the name of a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        draft = target.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cure = "create its folder first" if error.errno == errno.ENOENT else "choose another place"
        raise InputError(f"{path}: cannot be written ({error.strerror or error}); {cure}") from None
