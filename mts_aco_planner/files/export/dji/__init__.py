"""Missions for DJI Pilot 2, in DJI's format WPML."""

from .cautions import check_dji, dji_cautions
from .models import DEFAULT_MODEL, MODELS
from .wpml import kmz_bytes

__all__ = ["DEFAULT_MODEL", "MODELS", "check_dji", "dji_cautions", "kmz_bytes"]
