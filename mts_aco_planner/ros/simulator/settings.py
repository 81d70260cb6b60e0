"""The simulator's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.uav_name import check_uav_name
from ..common.parameters import parameter
from ..common.scenario import ScenarioSettings, altitude_parameter


@dataclass(frozen=True)
class SimulatorSettings(ScenarioSettings):
    scenario: str = parameter("", "Scenario file, or the name of a shipped one.", read_only=True)
    seed: int = parameter(0, "Fixes the target's track. A change starts a new search.", minimum=0)
    real_time_factor: float = parameter(1.0, "Simulated seconds a wall second.", above=0, maximum=1e6)
    frame_id: str = parameter("map", "Frame of everything published.", read_only=True)
    altitude: float | None = altitude_parameter("Height of the UAVs' poses above the ground, in metres.")
    max_steps: int = parameter(0, "Give up after this many steps, or seconds if timed; 0 never does.", minimum=0)

    def __post_init__(self) -> None:
        for name in self.require_template().names:
            check_uav_name(name, "uavs")
