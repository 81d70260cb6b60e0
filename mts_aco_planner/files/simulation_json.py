"""The outcome of `mts-aco simulate` as JSON."""

from __future__ import annotations

import json

from ..simulation.statistics import CONFIDENCE, Detections
from ..simulation.trials import Trials

FORMAT = 1


def simulation_json(trials: Trials, detections: Detections) -> str:
    document = {
        "format": FORMAT,
        "scenario": trials.problem.name,
        "solver": trials.solver,
        "seed": trials.seed,
        "time": trials.seconds,
        "iterations": trials.iterations,
        "replan_every": trials.replan_every,
        "max_steps": trials.max_steps or None,
        "step_time": trials.problem.step_seconds,
        "runs": detections.runs,
        "searches": len(detections.searches),
        "found": detections.found,
        "cut_off": detections.cut_off,
        "ended": detections.ended,
        "share_found": detections.found / detections.runs,
        "confidence": CONFIDENCE,
        "mean_steps": detections.mean,
        "mean_steps_interval": detections.interval,
        "median_steps": detections.median,
        "curve": {name: values.round(6).tolist() for name, values in detections.curve()._asdict().items()},
    }
    return json.dumps(document, allow_nan=False)
