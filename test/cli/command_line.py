"""Runs `mts-aco` as a process of its own, as a user does."""

import os
import select
import signal
import subprocess
import sys

COMMAND = [sys.executable, "-m", "mts_aco_planner"]


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False)


def assert_refused(done, words):
    assert (done.returncode, done.stdout) == (2, "")
    (message,) = done.stderr.splitlines()
    assert words in message


def interrupted_on_a_terminal(*arguments, after, answer):
    """Press Ctrl-C when the terminal shows `after`, wait until it shows `answer`, and return the standard output."""
    ours, theirs = os.openpty()  # On a terminal, the progress bar is drawn while the solver runs.
    environment = {**os.environ, "TERM": "xterm"}
    with (
        os.fdopen(ours, "rb", buffering=0) as terminal,
        subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=theirs, env=environment) as process,
    ):
        os.close(theirs)
        try:
            _read_until(terminal, after)
            process.send_signal(signal.SIGINT)
            _read_until(terminal, answer)
            output, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0
    return output


def _read_until(terminal, words):
    shown = b""
    while words not in shown:
        assert select.select([terminal], [], [], 200)[0], shown
        shown += terminal.read(4096)
