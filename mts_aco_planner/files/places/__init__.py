"""Places as people type them: in degrees, with or without minutes and seconds, in UTM, or in MGRS."""

import logging
import re
import reprlib
from collections.abc import Callable

from ...errors import InputError
from ...model import Anchor
from .degrees import one_angle, two_angles
from .utm import grid_reference

LONGEST_TEXT = 100
EXAMPLES = """46.5, 11.3 or 46°30.0'N 11°18.0'E or 46°30'00"N 11°18'00"E or 32T 676480 5152173 or 32T PS 76480 52173"""

_LOOK_ALIKES = {
    "°": "\u00ba\u02da\u1d52*",
    "'": "\u2032\u2018\u2019\u00b4\u02b9`",
    '"': "\u2033\u201c\u201d\u02ba",
    "-": "\u2212\u2013",
}
_PLAIN_MARKS = str.maketrans({other: mark for mark, others in _LOOK_ALIKES.items() for other in others})
_SAME_DATUM = re.compile(r"[ ,(]*\b(WGS ?-?84|NAD ?-?83|ETRS ?-?89)\b\)?", re.IGNORECASE)

logger = logging.getLogger(__name__)


def parse_place(text: str, warn: Callable[[str], None] = logger.warning) -> Anchor:
    """The latitude and longitude of `text`. If it could mean another place too, `warn` is told how it was read."""
    try:
        plain = _plain(text)
        place = grid_reference(plain, warn) or two_angles(plain)
    except InputError as error:
        raise InputError(f"found {_shown(text)}: {error.message}") from None
    if place is None:
        raise InputError(f"found {_shown(text)}: that is not a whole place in WGS 84; write it like {EXAMPLES}")
    return Anchor(*place)


def parse_angle(text: str, axis: str) -> float:
    """`text` in decimal degrees. `axis` is "latitude" or "longitude"."""
    try:
        return one_angle(_plain(text), axis)
    except InputError as error:
        raise InputError(f"found {_shown(text)}: {error.message}") from None


def place_in_words(latitude: float, longitude: float) -> str:
    """In decimal degrees, and again as a GPS receiver shows it, where the letters reveal a lost minus sign."""
    return f"{latitude:.5f}, {longitude:.5f} ({_with_minutes(latitude, 'NS')} {_with_minutes(longitude, 'EW')})"


def _with_minutes(angle: float, letters: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 3), 60)
    return f"{degrees:.0f}°{minutes:06.3f}'{letters[angle < 0]}"


def _plain(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise InputError("that is too long for one place; give each place on its own")
    marked = _SAME_DATUM.sub("", text).translate(_PLAIN_MARKS).replace("''", '"')
    if marked.startswith(('"', "'")):  # YAML does not take curly quotes off.
        marked = marked[1:].removesuffix(marked[0])
    return " ".join(marked.split()).strip("() ")


def _shown(text: str) -> str:
    return f"'{text}'" if text.isprintable() and len(text) <= LONGEST_TEXT else reprlib.repr(text)
