"""The outcome of `mts-aco simulate` as JSON."""

from __future__ import annotations

import json
from typing import Any

from ..model import Score
from ..simulation.statistics import CONFIDENCE, Detections
from ..simulation.trials import Trials

FORMAT = 1


def simulation_json(trials: Trials, detections: Detections) -> str:
    promise = detections.promise
    document = {
        "format": FORMAT,
        "scenario": trials.problem.name,
        "solver": trials.solver,
        "seed": trials.seed,
        "time": trials.seconds,
        "iterations": trials.iterations,
        "runs": detections.runs,
        "searches": len(detections.searches),
        "found": detections.found,
        "cut_off": detections.cut_off,
        "share_found": detections.found / detections.runs,
        "confidence": CONFIDENCE,
        **(_in_seconds(detections, promise) if promise else _in_steps(trials, detections)),
        "curve": {name: values.round(6).tolist() for name, values in detections.curve()._asdict().items()},
    }
    return json.dumps(document, allow_nan=False)


def _in_steps(trials: Trials, detections: Detections) -> dict[str, Any]:
    return {
        "replan_every": trials.replan_every,
        "max_steps": trials.max_steps or None,
        "step_time": trials.problem.step_seconds,
        "ended": detections.ended,
        "mean_steps": detections.mean,
        "mean_steps_interval": detections.interval,
        "median_steps": detections.median,
    }


def _in_seconds(detections: Detections, promise: Score) -> dict[str, Any]:
    return {
        "duration": detections.end,
        "mean_seconds": detections.mean,
        "mean_seconds_interval": detections.interval,
        "median_seconds": detections.median,
        "expected_seconds": promise.expected_seconds,
        "detection_probability": promise.detection_probability,
    }
