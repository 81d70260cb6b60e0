"""PX4's failsafes, as far as the stand-in has them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..px4 import Mode

DELAY = 5.0  # seconds in Hold mode before a Return; COM_FAIL_ACT_T


class Failsafes:
    """A failsafe begins with its cause. It ends only with a change of mode, even if its cause is still there."""

    def __init__(self) -> None:
        self._causes: set[str] = set()
        self._actions: set[Mode] = set()
        self._return_in = math.inf

    @property
    def mode(self) -> Mode | None:
        """The mode that they impose."""
        if self._return_in <= 0:
            return Mode.RETURN
        return Mode.HOLD if self._actions else None

    def watch(self, causes: Mapping[str, Mode], seconds: float) -> list[str]:
        """Take the `causes` that are there now, each with its action, and return the new ones."""
        new = [cause for cause in causes if cause not in self._causes]
        self._causes = set(causes)
        self._actions.update(causes[cause] for cause in new)
        if Mode.RETURN in self._actions:
            self._return_in = min(self._return_in, DELAY) - seconds
        return new

    def clear(self) -> None:
        self._actions.clear()
        self._return_in = math.inf
