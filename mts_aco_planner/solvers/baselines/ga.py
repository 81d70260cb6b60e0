"""GA: a genetic algorithm on sequences of actions."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Ints
from ...model.checks import number
from ..core.jit import inline, kernel
from ..core.rng import random_below, random_unit
from .evolution import Evolution, GenomeSpec, Population, empty_population, survivors


@dataclass(frozen=True)
class Genetic(Evolution):
    elite: float = 0.2
    mutation: float = 4.0
    patience: int = 30
    crossover: float = 0.5
    """The chance that a child has two parents."""

    def __post_init__(self) -> None:
        super().__post_init__()
        number(self.crossover, "crossover", 0, 1)

    def breeder(self, spec: GenomeSpec) -> ParentPool:
        return ParentPool(spec, float(self.crossover))


class ParentPool:
    """The best genomes so far, which are the parents of the next."""

    def __init__(self, spec: GenomeSpec, crossover: float) -> None:
        self.spec = spec
        self.crossover = crossover
        self.parents = empty_population(spec)

    def breed(self, genomes: Ints) -> None:
        _breed(self.spec, self.parents.genomes, self.crossover, genomes)

    def learn(self, population: Population) -> None:
        self.parents = survivors(self.parents, population, self.spec.elite)


@kernel
def _breed(spec: GenomeSpec, parents: Ints, crossover: float, children: Ints) -> None:
    rng = spec.rng
    for index in range(len(children)):
        child = children[index]
        if len(parents):
            mother = _tournament(rng, len(parents))
            father = mother
            if random_unit(rng) < crossover:
                father = _tournament(rng, len(parents))
            _cross(spec, parents[mother], parents[father], child)
        for locus in range(len(child)):
            if len(parents) == 0 or random_unit(rng) < spec.mutation:
                child[locus] = random_below(rng, spec.alleles)


@inline
def _tournament(rng: Ints, ranks: int) -> int:
    """The better of two random parents. The parents are sorted, so that is the lower rank."""
    return min(random_below(rng, ranks), random_below(rng, ranks))


@inline
def _cross(spec: GenomeSpec, mother: Ints, father: Ints, child: Ints) -> None:
    """Each UAV takes the mother's actions up to a random step, and the father's from there on."""
    for uav in range(spec.fleet):
        cut = random_below(spec.rng, spec.length // spec.fleet + 1) * spec.fleet
        for locus in range(uav, spec.length, spec.fleet):
            child[locus] = mother[locus] if locus < cut else father[locus]
