"""How a node loads the scenario that its parameter `scenario` names."""

from __future__ import annotations

from functools import lru_cache

from ...errors import InputError
from ...files import load_scenario
from ...model import Problem


def load_for_nodes(source: str) -> Problem:
    """The problem of `source`, which is a file or a shipped name, if the nodes can fly it."""
    problem = load_scenario(source)
    if problem.is_timed:
        raise InputError(f"{source} has a duration, but the nodes plan in steps; give it a horizon instead", "scenario")
    return problem


# Each change of a parameter makes new settings. The cache holds the scenario in use, and one that is proposed.
_load_once = lru_cache(maxsize=2)(load_for_nodes)


class ScenarioSettings:
    """The base of settings that declare the parameter `scenario`."""

    scenario: str

    @property
    def template(self) -> Problem | None:
        """The scenario's problem, or None if the parameter is empty. A node replaces parts of it from topics."""
        return _load_once(self.scenario) if self.scenario else None

    def require_template(self) -> Problem:
        """The scenario's problem, for a node that cannot run without one."""
        template = self.template
        if template is None:
            raise InputError("parameter scenario is not set; give a file or a shipped name, as in -p scenario:=gyre")
        return template


class FleetSettings(ScenarioSettings):
    """The base of settings that declare the parameter `uavs` too."""

    uavs: tuple[str, ...]

    @property
    def fleet(self) -> tuple[str, ...]:
        """The names in `uavs` or, if there are none, the names in the scenario."""
        if self.uavs or self.template is None:
            return self.uavs
        return tuple(self.template.names)
