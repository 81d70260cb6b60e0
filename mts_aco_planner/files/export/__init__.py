"""Plans as the files that ground stations, autopilots and map viewers take."""

from .profile import Profile
from .writer import Export, check_export, export_missions

__all__ = ["Export", "Profile", "check_export", "export_missions"]
