"""Figures. Matplotlib is imported by the modules that draw, and not here."""

from pathlib import Path

from ..errors import InputError
from ..files.output import check_writable

FIGURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_figure_file(path: Path) -> None:
    """Refuse a file that a figure could not be saved as."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: this is not a known kind of picture; end it in one of {', '.join(FIGURE_SUFFIXES)}")
    check_writable(path)
