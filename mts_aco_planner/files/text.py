"""Bytes to text: the one place that opens a text file and decides its encoding."""

import codecs
import logging
from pathlib import Path

from ..errors import InputError

MEGABYTE = 1_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

logger = logging.getLogger(__name__)


def read_text(path: Path, max_bytes: int) -> str:
    """Read the file `path`, unless it is larger than `max_bytes`.

    The text has no byte-order mark, and every line ends in a line feed.
    """
    return as_text(_read_bytes(path, max_bytes), path)


def as_text(data: bytes, path: Path) -> str:
    """Decode `data` as `read_text` does. A warning names `path` as the file that the bytes came from."""
    text = _decode(data, path).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file; save it as plain text in UTF-8")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("the file is empty; check that it was saved")
    return text


def unreadable(error: OSError | ValueError) -> InputError:
    """Turn the system's `error` on opening a file into a message for the user."""
    reason = getattr(error, "strerror", None) or str(error)
    return InputError(f"cannot be read ({reason}); check the path and its permissions")


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = b""
            if size <= max_bytes:
                data = file.read(max_bytes + 1)  # A pipe reports no size, so the read has a limit too.
    except (OSError, ValueError) as error:
        raise unreadable(error) from None
    if max(size, len(data)) > max_bytes:
        raise InputError(f"the file is over the limit of {max_bytes // MEGABYTE} MB for its kind; use a smaller one")
    return data


def _decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"this is not valid {encoding.upper()} text; save it as UTF-8") from None
        if b"\0" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            logger.warning("%s: line %d is not UTF-8, so the file is read as Windows-1252", path, line)
        return data.decode("cp1252", errors="replace")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero byte that goes with each ASCII character.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8"
