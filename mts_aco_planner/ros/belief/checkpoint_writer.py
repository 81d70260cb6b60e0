"""Writes a search's checkpoint on a thread of its own, so that a slow disk delays no callback."""

from __future__ import annotations

import os
import time
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path

from ...belief.tracker import SearchState
from ...files.checkpoints import Checkpoint, read_checkpoint, set_aside, write_checkpoint
from ...files.output import check_writable
from ...replanning.worker import Worker

WRITE_TIMEOUT = 4.0  # Wall seconds that a write may take.


class CheckpointWriter:
    """Writes to the file `name`. If that file holds another search, it is renamed and never overwritten."""

    def __init__(self, name: str) -> None:
        self.path = Path(os.path.realpath(Path(name).expanduser()))
        check_writable(self.path)
        self.saved = read_checkpoint(self.path) if self.path.exists() else None
        """What the file held at the start."""
        self._failure: str | None = None
        self._begun_at = 0.0
        self._in_file = self.saved.progress.started if self.saved else None  # Its start identifies a search.
        self._last: SearchState | None = None
        self._worker = Worker(on_done=lambda: None)
        self._writing: Future[None] | None = None

    @property
    def busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    @property
    def fault(self) -> str | None:
        """Why the file is out of date."""
        if self.busy and time.monotonic() - self._begun_at > WRITE_TIMEOUT:
            return f"writing the checkpoint {self.path} takes over {WRITE_TIMEOUT:g} s; name a file on a faster disk"
        return self._failure

    def save(self, checkpoint: Checkpoint) -> None:
        """Begin to write `checkpoint`, unless the file is up to date."""
        if not self._failure and self._last and _only_time_passed(self._last, checkpoint.progress):
            return
        self._last = checkpoint.progress
        self._begun_at = time.monotonic()
        self._writing = self._worker.submit(partial(self._write, checkpoint))

    def close(self) -> None:
        if self._writing:
            wait([self._writing], WRITE_TIMEOUT)
        self._worker.close(timeout=0.1)

    def _write(self, checkpoint: Checkpoint) -> None:
        try:
            if checkpoint.progress.started != self._in_file and self.path.exists():
                set_aside(self.path)
            self._in_file = checkpoint.progress.started
            write_checkpoint(checkpoint, self.path)
        except OSError as error:
            self._failure = (
                f"the checkpoint {self.path} cannot be written ({error.strerror or error}); it is tried again"
            )
        else:
            self._failure = None


def _only_time_passed(saved: SearchState, now: SearchState) -> bool:
    """Whether nothing but time has passed, and on the same clock."""
    same_clock = abs((now.clock - saved.clock) - (now.elapsed - saved.elapsed)) < 0.01
    same_result = (saved.started, saved.found, saved.ruled_out) == (now.started, now.found, now.ruled_out)
    return same_clock and same_result and saved.belief is now.belief
