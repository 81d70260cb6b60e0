"""Finds the scenarios and studies that come with the package."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .documents import linked_path
from .schema import suggestion

_PACKAGE = Path(__file__).parent.parent


@dataclass(frozen=True)
class ShippedFiles:
    """The YAML files of one `kind` in one `folder` of the package. A user may give their names in place of a path."""

    kind: str
    folder: Path

    def names(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.yaml"))

    def find(self, name: str, relative_to: Path | None = None) -> Path:
        """The file that `name` means: the user's own if there is one, and otherwise the shipped one.

        `relative_to` is the folder of the document that holds the name, if a document does.
        """
        given = name if relative_to is None else linked_path(relative_to, name)
        path = Path(given)
        shipped = self.names()
        if name in shipped and not path.is_file():
            return self.folder / f"{name}.yaml"
        if not os.path.lexists(path):
            cure = suggestion(name, shipped) or f"check the path, or use one of {', '.join(shipped)}"
            raise InputError(f"{given}: there is no such file or shipped {self.kind}; {cure}")
        return path


SCENARIOS = ShippedFiles("scenario", _PACKAGE / "scenarios")
STUDIES = ShippedFiles("study", _PACKAGE / "studies")


def shipped_scenarios() -> list[str]:
    """The names that may be given in place of a scenario file."""
    return SCENARIOS.names()


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """The file that `source` means. `source` is a path, or the name of a shipped scenario."""
    return SCENARIOS.find(os.fspath(source))
