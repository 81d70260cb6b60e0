"""What a launch does when a node of a real flight ends. Vehicles may be in the air, so the other nodes go on."""

from __future__ import annotations

from enum import Enum, auto

BAD_INPUT = 2  # The exit status of a node that refuses a parameter or a file.
START_SECONDS = 30.0  # A node has checked its parameters by now, even on a slow computer.


class Response(Enum):
    RESTART = auto()
    LEAVE_ENDED = auto()
    END_LAUNCH = auto()


class Restarts:
    """The runs of one node. The first began at `now`, and each next one begins `delay` seconds after an exit."""

    def __init__(self, now: float, delay: float) -> None:
        self._started_at = now
        self._delay = delay
        self._is_first_run = True

    def on_exit(self, status: int, now: float) -> Response:
        """A node that refuses to start would refuse again. In its first run, nothing has flown yet."""
        if status == BAD_INPUT and now - self._started_at < START_SECONDS:
            return Response.END_LAUNCH if self._is_first_run else Response.LEAVE_ENDED
        self._is_first_run = False
        self._started_at = now + self._delay
        return Response.RESTART
