"""The three deterministic heuristics of section 5.5.1, with the paper's parameters. Their rules are in `goals`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...errors import InputError
from ...model.arrays import Ints
from ...model.checks import number, positive, whole
from ...model.size_limits import MAX_HORIZON
from ..core.board import swath
from ..step_run import StepRun
from .follow_goals import offer_heuristic_plan
from .goals import GLOBAL_MAXIMUM, LOCAL_MAXIMUM, SPIRAL, make_goal_heuristic, rank_rows


@dataclass(frozen=True)
class GlobalMaximum:
    """HGM: fly towards the cell with the most mass left."""

    deterministic: ClassVar[bool] = True

    def __call__(self, run: StepRun) -> None:
        offer_heuristic_plan(run, make_goal_heuristic(run, GLOBAL_MAXIMUM, rank_rows(run.board)))


@dataclass(frozen=True)
class LocalMaximum:
    """HLM: fly towards the cell with the most mass left in a circle around the UAV."""

    deterministic: ClassVar[bool] = True

    radius: float = 5.0
    """The circle's first radius in cells, r."""
    patience: int = 5
    """The circle grows once the global maximum has been outside it for this many steps, N_HLM."""
    growth: float = 5.0
    """The cells by which it grows, Δ."""

    def __post_init__(self) -> None:
        positive(self.radius, "radius", 10**6)
        whole(self.patience, "patience", 1, MAX_HORIZON)
        number(self.growth, "growth", 0, 10**6)

    def __call__(self, run: StepRun) -> None:
        heuristic = make_goal_heuristic(
            run, LOCAL_MAXIMUM, rank_rows(run.board), radius=self.radius, patience=self.patience, growth=self.growth
        )
        offer_heuristic_plan(run, heuristic)


@dataclass(frozen=True)
class Spiral:
    """HS: fly to the cell with the most mass left, spiral around it, and begin again."""

    deterministic: ClassVar[bool] = True
    static_only: ClassVar[bool] = True

    spiral_steps: int = 5
    """The length of a spiral, N_HS."""

    def __post_init__(self) -> None:
        whole(self.spiral_steps, "spiral_steps", 1, MAX_HORIZON)

    def __call__(self, run: StepRun) -> None:
        if run.problem.motion is not None:
            raise InputError("hs needs a static target, and this one moves; use hgm or hlm", "solver")
        board = run.board
        pattern = np.tile(spiral(int(self.spiral_steps), swath(board)), (len(board.starts), 1, 1))
        offer_heuristic_plan(run, make_goal_heuristic(run, SPIRAL, rank_rows(board), pattern))


def spiral(steps: int, pitch: int) -> Ints:
    """(dx, dy) after each step of an expanding square, whose turns are `pitch` cells apart."""
    legs = np.arange(2 * math.isqrt(steps) + 2)
    headings = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])[legs % 4]
    return np.repeat(headings, pitch * (legs // 2 + 1), axis=0)[:steps].cumsum(axis=0)
