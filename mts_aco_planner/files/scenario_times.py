"""When a scenario's search starts, and when its belief held."""

from collections.abc import Iterable
from datetime import datetime

from ..errors import InputError
from .documents import Keys
from .maps.opendrift import Particles
from .maps.sources import Source
from .scenario_motion import MotionReader
from .times import EXAMPLE, parse_time, time_in_words


def in_utc(scenario: Keys) -> Keys:
    """`scenario` with its times checked, and written in the one form that every reader takes."""
    times = {key: time_at(scenario, key) for key in ("start_time", "belief_time")}
    return scenario | {key: time.isoformat() for key, time in times.items() if time}


def time_at(scenario: Keys, key: str) -> datetime | None:
    """None if `key` is missing, or is a number of seconds."""
    return parse_time(scenario[key], key) if isinstance(scenario.get(key), str) else None


def start_of(scenario: Keys, sources: Iterable[Source], motion: MotionReader) -> datetime | None:
    """The start of the search. If that is not given as a time, it follows from the records of any particles."""
    starts = [source.start for source in sources if isinstance(source, Particles)]
    start = time_at(scenario, "start_time") or next(iter(starts), motion.start)
    if start is None and "start_time" in scenario:
        raise InputError(
            f"a number of seconds means nothing without a NetCDF file of particles; give a time such as {EXAMPLE}",
            "start_time",
        )
    if held := time_at(scenario, "belief_time"):
        if start is None:
            raise InputError(
                "means nothing without a start_time; give the time at which the search starts", "belief_time"
            )
        if held > start:
            raise InputError(
                f"is after the start, {time_in_words(start)}; check both times and their zones", "belief_time"
            )
    return start
