"""A reader's error says what is wrong. These context managers add the file and the key where it is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


class FileError(InputError):
    """Bad input in a file. It reads "file: key: cause; cure"."""

    def __init__(self, message: str, key: str | None = None, path: Path | None = None) -> None:
        super().__init__(message, key)
        self.path = path

    def __str__(self) -> str:
        return f"{self.path}: {super().__str__()}"


@contextmanager
def in_file(path: Path) -> Iterator[None]:
    """Name the file `path` in any `InputError` of the block."""
    try:
        yield
    except InputError as error:
        raise FileError(error.message, error.key, path) from None


@contextmanager
def in_linked_file(key: str, path: Path) -> Iterator[None]:
    """Name a second file, `path`, and the `key` that links to it, in any `InputError` of the block."""
    try:
        yield
    except InputError as error:
        if error.key and not key.startswith(error.key):  # The error is about another key.
            raise
        raise InputError(f"{path}: {error.message}", error.key or key) from None


@contextmanager
def default_key(key: str) -> Iterator[None]:
    """Name `key` in any `InputError` of the block that names no key of its own."""
    try:
        yield
    except InputError as error:
        raise InputError(error.message, error.key or key) from None


@contextmanager
def under_key(key: str) -> Iterator[None]:
    """Put `key` before the whole text of any `InputError` of the block, as in "solvers[0]: rho: ..."."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), key) from None
