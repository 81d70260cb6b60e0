"""Readers say what is wrong. This adds the file and the key that they were reading for."""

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
    """Name the file in any refusal."""
    try:
        yield
    except InputError as error:
        raise FileError(error.message, error.key, path) from None


@contextmanager
def in_linked_file(key: str, path: Path) -> Iterator[None]:
    """Name a second file, and the key that links to it, in any refusal."""
    try:
        yield
    except InputError as error:
        if error.key and not key.startswith(error.key):  # Another key's fault, which came to light here.
            raise
        raise InputError(f"{path}: {error.message}", error.key or key) from None
