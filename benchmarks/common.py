"""What the benchmarks share: the reference values, and how tables and the machine are printed."""

from __future__ import annotations

import os
import platform
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

SMALL = "abcdef"

# The best ET of long runs of simulated annealing, which took minutes on each of the last three scenarios. These are
# fixed marks to compare with. They are neither bounds nor records: `auto` finds better plans for the last three.
REFERENCE_ET = {
    "a": 9.06333,
    "b": 14.99164,
    "c": 7.58974,
    "d": 5.58956,
    "e": 7.66688,
    "f": 10.19697,
    "valley": 49.89108,
    "gyre": 28.33185,
    "range": 135.41308,
}

# Eagle's (1984) two cases are optimal, by enumeration. The case of MPSO (Phung and Ha, 2020) is by beam search.
REFERENCE_PD = {"eagle_far": 0.778602, "eagle_near": 0.863125, "mpso": 0.18865}


def table(title: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, each row as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: list[Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part {unknown.pop()}; choose from {', '.join(by_name)}")
    print(machine())
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if "model name" in line)
    cpu = next(models, platform.machine())
    return f"{cpu}, {os.cpu_count()} cores, Python {platform.python_version()}"


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What `work` returns in a new process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return work(*arguments), peak_megabytes()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would report the parent's peak where that is higher
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
