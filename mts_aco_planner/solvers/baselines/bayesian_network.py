"""A Bayesian network over genes. BOA learns its edges; CEO's has none."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.size_limits import check_memory
from ..core.jit import inline, int64, is_raised, kernel
from ..core.rng import random_below, random_unit
from .evolution import GenomeSpec


class Network(NamedTuple):
    degree: Ints
    """How many parents each gene has."""
    parents: Ints
    """`[locus, index]`: their loci, which all come before the gene's own."""
    odds: Floats
    """`[locus, case, allele]`: each allele's probability. A case is one set of values of the parents."""


def make_network(spec: GenomeSpec, most_parents: int) -> Network:
    """A network with no edges, in which all alleles are equally likely."""
    cases = spec.alleles**most_parents
    check_memory(8 * spec.length * cases * spec.alleles, "a Bayesian network over every move", "solver")
    odds = np.zeros((spec.length, cases, spec.alleles))
    odds[:, 0] = 1 / spec.alleles
    parents = np.zeros((spec.length, most_parents), dtype=np.int64)
    return Network(np.zeros(spec.length, dtype=np.int64), parents, odds)


@inline
def _case(network: Network, genome: Ints, locus: int) -> int:
    case = 0
    for index in range(network.degree[locus]):
        case = case * network.odds.shape[2] + int64(genome[network.parents[locus, index]])
    return case


@kernel
def sample(spec: GenomeSpec, network: Network, genomes: Ints) -> None:
    """Draw each gene given its parents, or else mutate it."""
    for index in range(len(genomes)):
        genome = genomes[index]
        for locus in range(len(genome)):
            case = _case(network, genome, locus)
            spin = random_unit(spec.rng)
            gene = 0
            for allele in range(spec.alleles - 1):
                spin -= network.odds[locus, case, allele]
                if spin >= 0:
                    gene += 1
            if random_unit(spec.rng) < spec.mutation:
                gene = random_below(spec.rng, spec.alleles)
            genome[locus] = gene


@kernel
def fit(spec: GenomeSpec, network: Network, genomes: Ints) -> None:
    """Set the probabilities to the frequencies in `genomes`.

    The gene's overall frequencies are added to each case with the weight of one genome. So a case that no genome shows
    gets the overall frequencies.
    """
    for locus in range(spec.length):
        if is_raised(spec.halt):
            return
        odds = network.odds[locus, : spec.alleles ** network.degree[locus]]
        odds[0, :] = 0.0
        for index in range(len(genomes)):
            odds[0, genomes[index, locus]] += 1 / len(genomes)
        for case in range(1, len(odds)):
            for allele in range(spec.alleles):
                odds[case, allele] = odds[0, allele]
        for index in range(len(genomes)):
            odds[_case(network, genomes[index], locus), genomes[index, locus]] += 1
        for case in range(len(odds)):
            _normalise(odds[case])


@inline
def _normalise(odds: Floats) -> None:
    total = 0.0
    for weight in odds:
        total += weight
    for allele in range(len(odds)):
        odds[allele] /= total
