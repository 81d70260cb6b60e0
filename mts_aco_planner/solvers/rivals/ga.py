"""GA: a genetic algorithm on sequences of actions."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Ints
from ...model.checks import number
from ..draws import chance, roll
from ..jit import inline, kernel
from .evolution import Evolution, Population, Species, nobody, survivors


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

    def breeder(self, species: Species) -> Herd:
        return Herd(species, float(self.crossover))


class Herd:
    """The best genomes so far, which are the parents of the next."""

    def __init__(self, species: Species, crossover: float) -> None:
        self.species, self.crossover, self.parents = species, crossover, nobody(species)

    def breed(self, genomes: Ints) -> None:
        _breed(self.species, self.parents.genomes, self.crossover, genomes)

    def learn(self, population: Population) -> None:
        self.parents = survivors(self.parents, population, self.species.elite)


@kernel
def _breed(species: Species, parents: Ints, crossover: float, children: Ints) -> None:
    dice = species.dice
    for index in range(len(children)):
        child = children[index]
        if len(parents):
            mother = _tournament(dice, len(parents))
            father = _tournament(dice, len(parents)) if chance(dice) < crossover else mother
            _cross(species, parents[mother], parents[father], child)
        for locus in range(len(child)):
            if len(parents) == 0 or chance(dice) < species.mutation:
                child[locus] = roll(dice, species.alleles)


@inline
def _tournament(dice: Ints, ranks: int) -> int:
    """The better of two."""
    return min(roll(dice, ranks), roll(dice, ranks))


@inline
def _cross(species: Species, mother: Ints, father: Ints, child: Ints) -> None:
    """Each UAV takes the mother's actions up to a random step, and the father's from there on."""
    for uav in range(species.fleet):
        cut = roll(species.dice, species.length // species.fleet + 1) * species.fleet
        for locus in range(uav, species.length, species.fleet):
            child[locus] = mother[locus] if locus < cut else father[locus]
