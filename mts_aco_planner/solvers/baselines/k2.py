"""K2 (Cooper and Herskovits, 1992): a greedy search for each gene's parents, under the Bayesian Dirichlet metric."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.jit import inline, int64, is_raised, kernel, part
from .bayesian_network import Network
from .evolution import GenomeSpec

CANDIDATES = 64
"""A gene's parents are sought among this many genes before it, so that the work grows only linearly with a plan."""

ROUNDING = 1e-9


class Counts(NamedTuple):
    """The working memory in which the metric counts genomes."""

    case: Ints
    """Each genome's case, by the parents chosen so far."""
    cases: Ints
    """How often each case has been met. It is all 0 between uses, as is `pairs`."""
    pairs: Ints
    """`[case, allele]`: how often each allele has been met in each case."""
    log_case: Floats
    """log(n + alleles · prior), for each count n."""
    log_pair: Floats
    """log(n + prior), for each count n."""


def make_counts(spec: GenomeSpec, most_parents: int, prior: float) -> Counts:
    occurrences = np.arange(spec.elite)
    cases = spec.alleles**most_parents
    return Counts(
        case=np.zeros(spec.elite, dtype=np.int64),
        cases=np.zeros(cases, dtype=np.int64),
        pairs=np.zeros((cases, spec.alleles), dtype=np.int64),
        log_case=np.log(occurrences + spec.alleles * prior),
        log_pair=np.log(occurrences + prior),
    )


@kernel
def learn_edges(spec: GenomeSpec, network: Network, counts: Counts, genes: Ints) -> None:
    """Give each gene the parent that raises the metric most, for as long as one does. `genes` is `[locus, genome]`."""
    for locus in range(spec.length):
        counts.case[:] = 0
        network.degree[locus] = 0
        metric = _metric(counts, genes[locus], genes[locus], int64(0))
        while network.degree[locus] < network.parents.shape[1]:
            if is_raised(spec.halt):
                return
            parent, metric = _best_parent(spec, counts, genes, locus, metric)
            if parent < 0:
                break
            network.parents[locus, network.degree[locus]] = parent
            network.degree[locus] += 1
            for index in range(genes.shape[1]):
                counts.case[index] = counts.case[index] * spec.alleles + genes[parent, index]


@inline
def _best_parent(spec: GenomeSpec, counts: Counts, genes: Ints, locus: int, metric: float) -> tuple[int, float]:
    """The parent that beats `metric` by most, or −1, and the metric then. A parent taken twice changes nothing."""
    best = -1
    for parent in range(locus - 1, max(locus - CANDIDATES, 0) - 1, -1):
        with_parent = _metric(counts, genes[locus], genes[parent], spec.alleles)
        if with_parent > metric + ROUNDING:
            best = parent
            metric = with_parent
    return best, metric


@inline
def _case_with(counts: Counts, parent: Ints, alleles: int, index: int) -> int:
    """The case of genome `index` with one more parent. If `alleles` is 0, all genomes share case 0."""
    if alleles == 0:
        return 0
    return counts.case[index] * alleles + parent[index]


@part
def _metric(counts: Counts, gene: Ints, parent: Ints, alleles: int) -> float:
    """The logarithm of a gene's factor in the metric, with one more parent, or with none at all if `alleles` is 0.

    The metric's ratios of gamma functions multiply out to the chance of each genome's gene, given the genomes before.
    """
    total = 0.0
    for index in range(len(gene)):
        case = _case_with(counts, parent, alleles, index)
        total += counts.log_pair[counts.pairs[case, gene[index]]] - counts.log_case[counts.cases[case]]
        counts.pairs[case, gene[index]] += 1
        counts.cases[case] += 1
    for index in range(len(gene)):
        case = _case_with(counts, parent, alleles, index)
        counts.pairs[case, gene[index]] = counts.cases[case] = 0
    return total
