"""The loop that the optimisers of section 5.5.2 share: breed a population, score it, and learn from the best."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats, Ints
from ...model.checks import number, positive, whole
from ..core.jit import COMPILED
from ..core.rng import make_rng, seed_key
from ..step_run import StepRun
from .genes import Decoder, decode, make_decoder

MAX_GENES = 2**24
"""The most genes in a population. It bounds the memory, and the time between two checks for a halt."""

MAX_POPULATION = 100_000

BATCH_GENES = 50_000 if COMPILED else 500
"""A population is bred and scored in batches of about this many genes, so that a better plan is reported soon."""


class GenomeSpec(NamedTuple):
    """What a breeder is told."""

    fleet: int
    length: int
    """Genes in a genome."""
    alleles: int
    """Values that a gene can take."""
    elite: int
    """Genomes to learn from."""
    mutation: float
    """The chance that a gene is drawn at random."""
    rng: Ints
    halt: Ints


class Population(NamedTuple):
    genomes: Ints
    costs: Floats


class Breeder(Protocol):
    def breed(self, genomes: Ints) -> None:
        """Fill in new genomes, which are random until something has been learned."""

    def learn(self, population: Population) -> None: ...


@dataclass(frozen=True)
class Evolution(ABC):
    elite: float
    """The share of a population that is learned from."""
    mutation: float
    """Genes in a new genome that are drawn at random, on average."""
    patience: int
    """Iterations without progress, after which it starts afresh. With 0 it never does."""
    population: int | None = None
    """Plans in an iteration. By default 8·N·U, as in the paper."""

    def __post_init__(self) -> None:
        positive(self.elite, "elite", 1)
        number(self.mutation, "mutation", 0)
        whole(self.patience, "patience", 0)
        if self.population is not None:
            whole(self.population, "population", 2, MAX_POPULATION)

    @abstractmethod
    def breeder(self, spec: GenomeSpec) -> Breeder: ...

    def __call__(self, run: StepRun) -> None:
        decoder = make_decoder(run.board)
        fleet = len(run.board.starts)
        length = fleet * run.board.horizon
        size = self._size(length)
        elite = max(round(self.elite * size), 1)
        mutation = min(self.mutation / length, 1.0)
        rng = make_rng(seed_key(run.seed))
        spec = GenomeSpec(fleet, length, len(decoder.actions), elite, mutation, rng, run.halt)
        population = Population(np.zeros((size, length), dtype=np.uint8), np.zeros(size))
        with np.errstate(over="ignore"):  # The random numbers overflow on purpose, and plain NumPy would warn.
            while run.running:
                self._evolve(run, decoder, self.breeder(spec), population)

    def _size(self, length: int) -> int:
        most = MAX_GENES // length
        if self.population is None:
            return min(8 * length, most)
        if self.population > most:
            raise InputError(f"must be at most {most:,} for plans of {length:,} moves", "population")
        return int(self.population)

    def _evolve(self, run: StepRun, decoder: Decoder, breeder: Breeder, population: Population) -> None:
        """Evolve a random population, until `patience` iterations in a row have made no progress."""
        record = np.inf
        stale = 0
        while run.running and (stale < self.patience or not self.patience):
            least = _next_generation(run, decoder, breeder, population)
            if run.halt[0]:
                return
            if least < record:
                record = least
                stale = 0
            else:
                stale += 1
            run.iterations += 1
            breeder.learn(population)


def _next_generation(run: StepRun, decoder: Decoder, breeder: Breeder, population: Population) -> float:
    """Breed and score a whole population. Returns its least cost."""
    least = np.inf
    batch = max(BATCH_GENES // population.genomes.shape[1], 1)
    for first in range(0, len(population.costs), batch):
        genomes = population.genomes[first : first + batch]
        costs = population.costs[first : first + batch]
        breeder.breed(genomes)
        cost, scored = decode(run.board, run.builder, decoder, genomes, costs, run.halt)
        run.evaluations += scored
        least = min(least, cost)
        if cost < run.cost:
            run.offer_plan(decoder.best)
        if run.halt[0]:
            break
    return least


def empty_population(spec: GenomeSpec) -> Population:
    return Population(np.zeros((0, spec.length), dtype=np.uint8), np.zeros(0))


def survivors(old: Population, new: Population, count: int) -> Population:
    """The best `count` genomes of both, in order. Only the newest of equal cost is kept, to keep out copies."""
    costs, kept = np.unique(np.concatenate([new.costs, old.costs]), return_index=True)
    return Population(np.concatenate([new.genomes, old.genomes])[kept[:count]], costs[:count])
