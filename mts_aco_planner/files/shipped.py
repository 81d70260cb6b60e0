"""The scenarios that come with the package."""

import os
from pathlib import Path

from ..errors import InputError
from .schema import suggestion

_FOLDER = Path(__file__).parent.parent / "scenarios"


def shipped_scenarios() -> list[str]:
    """The names that stand in for a scenario file."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a shipped name means. The user's own file wins over a shipped one."""
    name, shipped = os.fspath(source), shipped_scenarios()
    path = Path(name)
    if name in shipped and not path.is_file():
        return _FOLDER / f"{name}.yaml"
    if not os.path.lexists(path):
        cure = suggestion(name, shipped) or f"check the path, or use one of {', '.join(shipped)}"
        raise InputError(f"{name}: there is no such file or shipped scenario; {cure}")
    return path
