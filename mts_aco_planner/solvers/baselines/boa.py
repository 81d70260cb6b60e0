"""BOA: the Bayesian optimisation algorithm, which also learns how actions depend on earlier ones."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Ints
from ...model.checks import positive, whole
from .bayesian_network import fit, make_network, sample
from .evolution import Evolution, GenomeSpec, Population, empty_population, survivors
from .k2 import learn_edges, make_counts


@dataclass(frozen=True)
class BayesianOptimisation(Evolution):
    elite: float = 0.2
    mutation: float = 2.0
    patience: int = 10
    parents: int = 1
    """The most parents that a gene has in the network."""
    prior: float = 0.2
    """The Dirichlet prior's count for each action in each case. With 1, the metric is Cooper and Herskovits's."""

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.parents, "parents", 1, 3)
        positive(self.prior, "prior", 1000)

    def breeder(self, spec: GenomeSpec) -> NetworkModel:
        return NetworkModel(spec, int(self.parents), float(self.prior))


class NetworkModel:
    """A network that is learned anew in each iteration, from the best genomes so far."""

    def __init__(self, spec: GenomeSpec, parents: int, prior: float) -> None:
        self.spec = spec
        self.elite = empty_population(spec)
        self.network = make_network(spec, parents)
        self.counts = make_counts(spec, parents, prior)

    def breed(self, genomes: Ints) -> None:
        sample(self.spec, self.network, genomes)

    def learn(self, population: Population) -> None:
        self.elite = survivors(self.elite, population, self.spec.elite)
        learn_edges(self.spec, self.network, self.counts, self.elite.genomes.T.copy())
        fit(self.spec, self.network, self.elite.genomes)
