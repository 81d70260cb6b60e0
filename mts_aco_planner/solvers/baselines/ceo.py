"""CEO: cross-entropy optimisation, which learns independent probabilities for each UAV's action at each step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Ints
from ...model.checks import positive
from .bayesian_network import fit, make_network, sample
from .evolution import Evolution, GenomeSpec, Population


@dataclass(frozen=True)
class CrossEntropy(Evolution):
    elite: float = 0.02
    mutation: float = 0.3
    patience: int = 10
    smoothing: float = 0.3
    """The weight of an iteration's frequencies against the probabilities so far."""

    def __post_init__(self) -> None:
        super().__post_init__()
        positive(self.smoothing, "smoothing", 1)

    def breeder(self, spec: GenomeSpec) -> Marginals:
        return Marginals(spec, float(self.smoothing))


class Marginals:
    def __init__(self, spec: GenomeSpec, smoothing: float) -> None:
        self.spec = spec
        self.smoothing = smoothing
        self.learned = make_network(spec, 0)
        self.latest = make_network(spec, 0)

    def breed(self, genomes: Ints) -> None:
        sample(self.spec, self.learned, genomes)

    def learn(self, population: Population) -> None:
        elite = np.argsort(population.costs, kind="stable")[: self.spec.elite]
        fit(self.spec, self.latest, population.genomes[elite])
        self.learned.odds[:] += self.smoothing * (self.latest.odds - self.learned.odds)
