"""Plans as the files that ground stations, autopilots and map viewers take."""

from .export import Export, check_export, export_missions
from .flights import Profile

__all__ = ["Export", "Profile", "check_export", "export_missions"]
