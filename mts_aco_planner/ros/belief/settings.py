"""The belief node's parameters, and whether a checkpoint fits them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...belief.tracker import TrackerRules
from ...errors import InputError
from ...files.checkpoints import Checkpoint, Prior
from ..common.parameters import parameter
from .sensing import SensingSettings


@dataclass(frozen=True)
class BeliefSettings(SensingSettings, TrackerRules):
    checkpoint: str = parameter("", "A file to save the search in, and resume it from. Empty: none.", read_only=True)
    publish_rate: float = parameter(1.0, "The most beliefs that are published a wall second.", above=0, maximum=10)
    false_alarm_rate: float = parameter(
        TrackerRules.false_alarm_rate,
        "The chance that a look, or a timed pass, reports a target that is not there.",
        minimum=0,
        maximum=1,
    )
    confirm_probability: float = parameter(
        TrackerRules.confirm_probability, "The belief at a detection's place that confirms it.", above=0, maximum=1
    )
    clue_weight: float = parameter(TrackerRules.clue_weight, "The chance that a clue is right.", above=0, maximum=1)
    clue_radius: float = parameter(0.0, "A clue's standard deviation in metres. 0: two cells of the prior.", minimum=0)

    @property
    def scenario_name(self) -> str:
        return self.template.name if self.template else ""

    @property
    def prior(self) -> Prior | None:
        """The scenario's prior, if there is a scenario."""
        if self.template is None:
            return None
        return Prior(self.template.grid, self.template.belief, self.frame_id, received=False)

    def prior_to_resume(self, saved: Checkpoint, path: Path) -> Prior:
        """The prior with which to resume the checkpoint `saved`, which was read from `path`.

        A prior that came on the topic is in the checkpoint. A scenario's prior must not have changed since.
        """
        if saved.prior.received and saved.scenario == self.scenario_name:
            prior: Prior | None = saved.prior
        else:
            prior = self.prior
        if prior is None or not prior.same_as(saved.prior):
            origin = "a grid on the topic prior"
            if saved.scenario:
                origin = f"the scenario {saved.scenario!r} as it was then"
            raise InputError(
                f"{path} holds a search of another prior, from {origin}; move it away, or name another file",
                "checkpoint",
            )
        return prior
