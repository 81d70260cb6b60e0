"""K2 (Cooper and Herskovits, 1992): a greedy search for each gene's parents, under the Bayesian Dirichlet metric."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..jit import inline, int64, is_raised, kernel, part
from .evolution import Species
from .network import Network

CANDIDATES = 64
"""A gene's parents are sought among this many genes before it, so that the work grows only linearly with a plan."""

ROUNDING = 1e-9


class Tally(NamedTuple):
    case: Ints
    """Each genome's case, by the parents chosen so far."""
    cases: Ints
    """How often each case has been met. It is all 0 between uses, as is `pairs`."""
    pairs: Ints
    """`[case, allele]`."""
    log_case: Floats
    """log(n + alleles · prior)."""
    log_pair: Floats
    """log(n + prior)."""


def make_tally(species: Species, most_parents: int, prior: float) -> Tally:
    counts, cases = np.arange(species.elite), species.alleles**most_parents
    return Tally(
        case=np.zeros(species.elite, dtype=np.int64),
        cases=np.zeros(cases, dtype=np.int64),
        pairs=np.zeros((cases, species.alleles), dtype=np.int64),
        log_case=np.log(counts + species.alleles * prior),
        log_pair=np.log(counts + prior),
    )


@kernel
def learn_edges(species: Species, network: Network, tally: Tally, genes: Ints) -> None:
    """Give each gene the parent that raises the metric most, for as long as one does. `genes` is `[locus, genome]`."""
    for locus in range(species.length):
        tally.case[:] = 0
        network.degree[locus], metric = 0, _metric(tally, genes[locus], genes[locus], int64(0))
        while network.degree[locus] < network.parents.shape[1]:
            if is_raised(species.halt):
                return
            parent, metric = _best_parent(species, tally, genes, locus, metric)
            if parent < 0:
                break
            network.parents[locus, network.degree[locus]] = parent
            network.degree[locus] += 1
            for index in range(genes.shape[1]):
                tally.case[index] = tally.case[index] * species.alleles + genes[parent, index]


@inline
def _best_parent(species: Species, tally: Tally, genes: Ints, locus: int, metric: float) -> tuple[int, float]:
    """The parent that beats `metric` by most, or −1, and the metric then. A parent taken twice changes nothing."""
    best = -1
    for parent in range(locus - 1, max(locus - CANDIDATES, 0) - 1, -1):
        with_parent = _metric(tally, genes[locus], genes[parent], species.alleles)
        if with_parent > metric + ROUNDING:
            best, metric = parent, with_parent
    return best, metric


@part
def _metric(tally: Tally, gene: Ints, parent: Ints, alleles: int) -> float:
    """The logarithm of a gene's factor in the metric, with one more parent, or with none at all if `alleles` is 0.

    The metric's ratios of gamma functions multiply out to the chance of each genome's gene, given the genomes before.
    """
    total = 0.0
    for index in range(len(gene)):
        case = tally.case[index] * alleles + parent[index] if alleles else 0
        total += tally.log_pair[tally.pairs[case, gene[index]]] - tally.log_case[tally.cases[case]]
        tally.pairs[case, gene[index]] += 1
        tally.cases[case] += 1
    for index in range(len(gene)):
        case = tally.case[index] * alleles + parent[index] if alleles else 0
        tally.pairs[case, gene[index]] = tally.cases[case] = 0
    return total
