"""The belief node's parameters, and whether a checkpoint fits them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...belief.tracker import TrackerRules
from ...errors import InputError
from ...files.checkpoints import Checkpoint, Prior
from ..common.parameters import parameter
from .sensing import LookoutSettings


@dataclass(frozen=True)
class BeliefSettings(LookoutSettings, TrackerRules):
    checkpoint: str = parameter("", "A file to save the search in, and resume it from. Empty: none.", read_only=True)
    publish_rate: float = parameter(1.0, "The most beliefs that are published a wall second.", above=0, maximum=10)
    false_alarm_rate: float = parameter(
        TrackerRules.false_alarm_rate,
        "The chance that a look reports a target that is not there.",
        minimum=0,
        maximum=1,
    )
    confirm_probability: float = parameter(
        TrackerRules.confirm_probability, "The belief in a detection's cell that confirms it.", above=0, maximum=1
    )
    clue_weight: float = parameter(TrackerRules.clue_weight, "The chance that a clue is right.", above=0, maximum=1)
    clue_radius: float = parameter(0.0, "A clue's standard deviation in metres. 0: two cells.", minimum=0)

    @property
    def scenario_name(self) -> str:
        return self.template.name if self.template else ""

    @property
    def prior(self) -> Prior | None:
        """The scenario's."""
        template = self.template
        return Prior(template.grid, template.belief, self.frame_id, received=False) if template else None

    def prior_to_resume(self, saved: Checkpoint, path: Path) -> Prior:
        """A prior from the topic is in the file. The scenario's must be the one that the file was made with."""
        prior = saved.prior if saved.prior.received and saved.scenario == self.scenario_name else self.prior
        if prior is None or not prior.same_as(saved.prior):
            origin = (
                f"the scenario {saved.scenario!r} as it was then" if saved.scenario else "a grid on the topic prior"
            )
            raise InputError(
                f"{path} holds a search of another prior, from {origin}; move it away, or name another file",
                "checkpoint",
            )
        return prior
