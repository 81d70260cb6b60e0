"""BOA: the Bayesian optimisation algorithm, which also learns how actions depend on earlier ones."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Ints
from ...model.checks import positive, whole
from .evolution import Evolution, Population, Species, nobody, survivors
from .k2 import learn_edges, make_tally
from .network import fit, make_network, sample


@dataclass(frozen=True)
class BayesianOptimisation(Evolution):
    elite: float = 0.2
    mutation: float = 2.0
    patience: int = 10
    parents: int = 1
    """The most that a gene has in the network."""
    prior: float = 0.2
    """The Dirichlet prior's count for each action in each case. With 1, the metric is Cooper and Herskovits's."""

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.parents, "parents", 1, 3)
        positive(self.prior, "prior", 1000)

    def breeder(self, species: Species) -> Model:
        return Model(species, int(self.parents), float(self.prior))


class Model:
    """A network that is learned anew in each iteration, from the best genomes so far."""

    def __init__(self, species: Species, parents: int, prior: float) -> None:
        self.species, self.elite = species, nobody(species)
        self.network, self.tally = make_network(species, parents), make_tally(species, parents, prior)

    def breed(self, genomes: Ints) -> None:
        sample(self.species, self.network, genomes)

    def learn(self, population: Population) -> None:
        self.elite = survivors(self.elite, population, self.species.elite)
        learn_edges(self.species, self.network, self.tally, self.elite.genomes.T.copy())
        fit(self.species, self.network, self.elite.genomes)
