"""A search in progress as a file: a NumPy .npz of `header` (JSON text), `prior` and `belief`. Nothing is pickled.

A belief on finer cells than the prior's is in `fine_belief` too, and the header's `split` says how much finer they are.
"""

from __future__ import annotations

import itertools
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..belief.fine_grid import laid_on
from ..belief.tracker import Found, SearchState
from ..errors import InputError
from ..model import Grid
from ..model.checks import number, whole
from ..model.layers import normalised

FORMAT = 1
LATEST = 2.0**32  # seconds; no ROS clock reads more


@dataclass(frozen=True, eq=False)
class Prior:
    """What a search began with. `received` says that it came on a topic, and is not the scenario's own."""

    grid: Grid
    weights: np.ndarray
    frame_id: str
    received: bool

    def same_as(self, other: Prior) -> bool:
        """Whether the two differ only in scale, or by rounding to float32."""
        if self.grid.shape != other.grid.shape or self.frame_id.lstrip("/") != other.frame_id.lstrip("/"):
            return False
        placed_alike = np.allclose(_placement(self.grid), _placement(other.grid), rtol=1e-7, atol=1e-6)
        ours = normalised(self.weights, self.grid)
        theirs = normalised(other.weights, other.grid)
        return placed_alike and np.allclose(ours, theirs, rtol=1e-5, atol=1e-30)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    scenario: str  # its name; empty for none
    prior: Prior
    progress: SearchState


def write_checkpoint(checkpoint: Checkpoint, path: Path) -> None:
    """Save `checkpoint` as the file `path`.

    A kill or a power cut at any moment leaves either the old file or the new one. The next write replaces any
    unfinished draft.
    """
    header = np.array(json.dumps(_header(checkpoint)))
    grid = checkpoint.prior.grid
    belief = checkpoint.progress.belief
    rasters: dict[str, Any] = {
        "prior": checkpoint.prior.weights.astype(np.float32),
        "belief": laid_on(belief, grid, grid),
    }
    if belief.shape != grid.shape:
        rasters["fine_belief"] = belief.astype(np.float32)
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("wb") as file:
        np.savez(file, header=header, **rasters)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def read_checkpoint(path: Path) -> Checkpoint:
    """Read the file `path`. Raises an `InputError` if the file is damaged, or has a newer format."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(str(archive["header"]))
            if header["format"] <= FORMAT:
                split = whole(header.get("split", 1), "split", 1)
                return _checkpoint(header, archive["prior"], archive["fine_belief" if split > 1 else "belief"], split)
    except PermissionError:
        raise InputError(f"{path} may not be read; mend its permissions", "checkpoint") from None
    except Exception as error:  # zipfile and NumPy raise many kinds of error for damaged bytes.
        detail = f" ({error})" if isinstance(error, InputError) else ""
        raise InputError(
            f"{path} is damaged or is no checkpoint{detail}; move it away, or name another file", "checkpoint"
        ) from None
    raise InputError(
        f"{path} has format {header['format']}, newer than this release reads ({FORMAT}); upgrade mts_aco_planner",
        "checkpoint",
    )


def set_aside(path: Path) -> Path:
    """Rename `search.npz` to the first free one of `search.1.npz`, `search.2.npz` and so on."""
    names = (path.with_name(f"{path.stem}.{count}{path.suffix}") for count in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def _placement(grid: Grid) -> list[float]:
    return [grid.resolution, *grid.origin, grid.yaw]


def _header(checkpoint: Checkpoint) -> dict[str, Any]:
    prior = checkpoint.prior
    progress = checkpoint.progress
    return {
        "format": FORMAT,
        "scenario": checkpoint.scenario,
        "prior_received": prior.received,
        "frame_id": prior.frame_id,
        "grid": {"resolution": prior.grid.resolution, "origin": prior.grid.origin, "yaw": prior.grid.yaw},
        "split": len(progress.belief) // prior.grid.height,
        "started": progress.started,
        "elapsed": progress.elapsed,
        "clock": progress.clock,
        "unfound": progress.unfound,
        "ruled_out": progress.ruled_out,
        "found": progress.found._asdict() if progress.found else None,
    }


def _checkpoint(header: dict[str, Any], weights: np.ndarray, belief: np.ndarray, split: int) -> Checkpoint:
    number(header["format"], "format", 1)
    height, width = weights.shape
    grid = Grid(width, height, **header["grid"])
    normalised(weights, grid)  # refuses NaN and the like
    progress = SearchState(
        normalised(belief, Grid(width * split, height * split)),
        number(header["started"], "started", 0, LATEST),
        number(header["elapsed"], "elapsed", 0, LATEST),
        number(header["clock"], "clock", -LATEST, LATEST),
        number(header["unfound"], "unfound", 0),
        bool(header["ruled_out"]),
        _found(**header["found"]) if header["found"] else None,
    )
    prior = Prior(grid, weights, str(header["frame_id"]), bool(header["prior_received"]))
    return Checkpoint(str(header["scenario"]), prior, progress)


def _found(uav: str, point: list[float], elapsed: float) -> Found:
    x, y, z = (number(metres, "found.point") for metres in point)
    return Found(str(uav), (x, y, z), number(elapsed, "found.elapsed", 0, LATEST))
