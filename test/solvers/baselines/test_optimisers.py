import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from random_problems import random_problem, rescore
from scipy.special import gammaln

from mts_aco_planner import Grid, InputError, Problem, Stop, Uav, load_scenario, solve
from mts_aco_planner.model import check_paths
from mts_aco_planner.solvers.baselines.bayesian_network import fit, make_network, sample
from mts_aco_planner.solvers.baselines.evolution import GenomeSpec
from mts_aco_planner.solvers.baselines.genes import decode, make_decoder
from mts_aco_planner.solvers.baselines.k2 import learn_edges, make_counts
from mts_aco_planner.solvers.core.board import make_board, paths_of
from mts_aco_planner.solvers.core.greedy import make_builder
from mts_aco_planner.solvers.core.rng import make_rng, seed_key

OPTIMISERS = ["ceo", "boa", "ga"]
BASELINES = ["hgm", "hlm", "hs", "lawnmower", *OPTIMISERS]
NO_HALT = np.zeros(1, dtype=np.int64)


def varied_problem(seed, motion=None):
    objective = "detection_probability" if seed // 4 % 2 else "expected_time"
    return random_problem(seed, motion=motion, moves=(8, 4)[seed % 2], hover=seed % 4 > 1, objective=objective)


@pytest.mark.parametrize("solver", BASELINES)
def test_plans_are_legal_and_truly_scored(solver):
    for seed in range(40):
        problem, matrices = varied_problem(seed, "static" if solver == "hs" else None)
        result = solve(problem, solver, stop=Stop(iterations=3), seed=seed)
        check_paths(problem, result.paths)
        assert result.evaluations > 0
        assert (result.expected_time, result.detection_probability) == pytest.approx(
            rescore(problem, matrices, result.paths)
        )


@pytest.mark.parametrize("solver", BASELINES)
def test_a_corridor_and_a_single_cell_can_be_searched(solver):
    corridor = Problem(Grid(5, 1), np.ones((1, 5)), [Uav("a", (0, 0))], 30)
    cell = Problem(Grid(1, 1), np.ones((1, 1)), [Uav("a", (0, 0)), Uav("b", (0, 0))], 2, hover=True)
    for problem in (corridor, cell):
        result = solve(problem, solver, stop=Stop(iterations=20))
        check_paths(problem, result.paths)
        assert result.detection_probability == pytest.approx(1)


def test_the_cost_of_genes_is_that_of_their_plan():
    for seed in range(40):
        problem, matrices = varied_problem(seed)
        board = make_board(problem)
        decoder, costs = make_decoder(board), np.zeros(5)
        shape = 5, len(problem.uavs) * problem.horizon
        genomes = np.random.default_rng(seed).integers(len(decoder.actions), size=shape, dtype=np.uint8)
        least, _ = decode(board, make_builder(problem, board), decoder, genomes, costs, NO_HALT)
        expected_time, found = rescore(problem, matrices, paths_of(problem, decoder.best))
        assert least == pytest.approx(expected_time if problem.objective == "expected_time" else 1 - found, abs=1e-8)
        assert np.array_equal(np.diff(decoder.best).T.ravel(), board.shift[decoder.actions[genomes[costs.argmin()]]])


def test_an_illegal_action_becomes_the_nearest_legal_one():
    problem = Problem(Grid(4, 4), np.ones((4, 4)), [Uav("a", (1, 2))], 2)
    board = make_board(problem)
    decoder, north_east = make_decoder(board), np.ones((1, 2), dtype=np.uint8)
    decode(board, make_builder(problem, board), decoder, north_east, np.zeros(1), NO_HALT)
    assert paths_of(problem, decoder.best)["a"] == [(1, 2), (2, 3), (3, 3)]


@pytest.mark.parametrize("solver", OPTIMISERS)
def test_a_seed_and_an_iteration_count_give_one_plan(solver):
    problem = load_scenario("d")
    one, again, other = (solve(problem, solver, stop=Stop(iterations=5), seed=seed) for seed in (1, 1, 2))
    assert one.paths == again.paths != other.paths
    assert (one.iterations, one.evaluations) == (5, 5 * 8 * 10 * 3)


@pytest.mark.parametrize("solver", OPTIMISERS)
def test_learning_beats_as_many_random_plans(solver):
    problem, stop = load_scenario("f"), Stop(iterations=100)
    blind = solve(problem, solver, stop=stop, mutation=problem.horizon)
    assert solve(problem, solver, stop=stop).expected_time < 0.95 * blind.expected_time


@pytest.mark.parametrize("solver", OPTIMISERS)
def test_a_large_fleet_can_be_cancelled_inside_its_first_iteration(solver):
    problem = Problem(Grid(80, 80), np.ones((80, 80)), [Uav(f"u{i}", (i, 0)) for i in range(64)], 100)
    cancel = threading.Event()
    result = solve(problem, solver, stop=Stop(cancel=cancel), on_improvement=lambda _: cancel.set())
    assert result.iterations == 0 < result.evaluations
    with pytest.raises(InputError, match="population: must be at most 2,621"):
        solve(problem, solver, population=5000)


def dirichlet_metric(genomes, locus, parents, alleles, prior):
    counts = np.zeros((alleles,) * (len(parents) + 1))
    np.add.at(counts, tuple(genomes[:, [*parents, locus]].T), 1)
    cases = gammaln(alleles * prior) - gammaln(alleles * prior + counts.sum(axis=-1))
    return cases.sum() + (gammaln(prior + counts) - gammaln(prior)).sum()


def learned(genomes, alleles, prior):
    spec = GenomeSpec(1, genomes.shape[1], alleles, len(genomes), 0.0, make_rng(seed_key(0)), NO_HALT)
    network = make_network(spec, 2)
    learn_edges(spec, network, make_counts(spec, 2, prior), genomes.T.copy())
    fit(spec, network, genomes)
    return (
        spec,
        network,
        [row[:degree].tolist() for row, degree in zip(network.parents, network.degree, strict=True)],
    )


@pytest.mark.parametrize("prior", [1.0, 0.3])
def test_k2_chooses_the_parents_that_the_textbook_metric_does(prior):
    random = np.random.default_rng(3)
    genomes = random.integers(3, size=(150, 12), dtype=np.uint8)
    for locus in range(2, 12):
        for _ in range(2):
            copied = random.random(150) < 0.35
            genomes[copied, locus] = genomes[copied, random.integers(locus)]
    found = learned(genomes, 3, prior)[2]
    for locus in range(12):
        parents = []
        for _ in range(2):
            options = [parents, *([*parents, other] for other in range(locus) if other not in parents)]
            parents = max(options, key=lambda option: dirichlet_metric(genomes, locus, option, 3, prior))
        assert found[locus] == parents
    assert {len(parents) for parents in found} == {0, 1, 2}


def test_samples_of_the_network_keep_a_dependence_on_two_parents():
    genomes = np.random.default_rng(0).integers(4, size=(2000, 4), dtype=np.uint8)
    genomes[:, 3] = np.maximum(genomes[:, 0], genomes[:, 2])
    spec, network, parents = learned(genomes, 4, 1.0)
    assert [sorted(each) for each in parents] == [[], [], [], [0, 2]]
    drawn = np.zeros_like(genomes)
    sample(spec, network, drawn)
    assert np.mean(drawn[:, 3] == np.maximum(drawn[:, 0], drawn[:, 2])) > 0.98
    assert np.bincount(drawn[:, 1]) / 2000 == pytest.approx([0.25] * 4, abs=0.05)


@pytest.mark.parametrize(
    ("solver", "key", "value"),
    [
        ("hlm", "radius", 0),
        ("hlm", "patience", 0.5),
        ("hlm", "growth", -1),
        ("hs", "spiral_steps", 0),
        ("lawnmower", "rho", 1),
        ("ceo", "smoothing", 2),
        ("ceo", "elite", 0),
        ("boa", "parents", 9),
        ("boa", "prior", "flat"),
        ("ga", "crossover", -1),
        ("ga", "population", 1),
        ("ga", "mutation", float("nan")),
    ],
)
def test_a_bad_parameter_is_named(solver, key, value):
    with pytest.raises(InputError, match=f"^{key}: "):
        solve(load_scenario("a"), solver, **{key: value})


def test_without_numba_the_plans_are_the_same():
    program = (
        "import json, sys; sys.modules['numba'] = None\n"
        "from mts_aco_planner import *\n"
        "solve.__globals__['prepare'] = lambda solver, timed: None  # there is nothing to compile\n"
        "for name in sys.argv[1:]:\n"
        "    problem = load_scenario('a')\n"
        "    print(json.dumps(solve(problem, name, stop=Stop(iterations=2)).expected_time))"
    )
    run = subprocess.run([sys.executable, "-c", program, *BASELINES], capture_output=True, text=True, check=True)
    compiled = [solve(load_scenario("a"), name, stop=Stop(iterations=2)) for name in BASELINES]
    assert list(map(json.loads, run.stdout.split())) == pytest.approx([result.expected_time for result in compiled])
    assert "overflow" not in run.stderr
