"""One background thread for slow work."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Value = TypeVar("Value")

THREAD_NAME = "mts-aco worker"


def any_worker_alive() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


class Worker:
    """Runs tasks in order, and calls `on_done` from its own thread after each.

    Unlike a ThreadPoolExecutor's, its thread does not keep the process alive: compiling cannot be interrupted.
    """

    def __init__(self, on_done: Callable[[], None]) -> None:
        self._on_done = on_done
        self._tasks: queue.SimpleQueue[tuple[Callable[[], Any], Future] | None] = queue.SimpleQueue()
        self._closed = False
        self._closing = threading.Lock()
        self._thread = threading.Thread(target=self._run, name=THREAD_NAME, daemon=True)
        self._thread.start()

    def submit(self, task: Callable[[], Value]) -> Future[Value]:
        """Queue `task`. The future holds its value or its exception."""
        future: Future[Value] = Future()
        self._tasks.put((task, future))
        return future

    def close(self, timeout: float) -> None:
        """Skip the waiting tasks, and give the running one `timeout` seconds. `on_done` is not called again."""
        with self._closing:
            self._closed = True
        self._tasks.put(None)
        self._thread.join(timeout)

    def _run(self) -> None:
        while True:
            entry = self._tasks.get()
            if entry is None or self._closed:
                return
            task, future = entry
            if not future.set_running_or_notify_cancel():
                continue
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)
            with self._closing:
                if not self._closed:
                    self._on_done()
