import numpy as np
import pytest
from random_problems import random_problem

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid, KernelMotion, TransitionMotion


def test_the_top_row_of_a_kernel_is_north_and_the_edge_holds_the_target():
    grid = Grid(3, 2)
    matrix = KernelMotion([[[0, 0, 1], [0, 0, 0], [0, 0, 0]]]).matrix(0, grid.whole).toarray()
    assert matrix[grid.index((0, 0)), grid.index((1, 1))] == 1
    assert matrix[grid.index((2, 0)), grid.index((2, 0))] == 1


@pytest.mark.parametrize("seed", [seed for seed in range(20) if seed % 5])
def test_sparse_matrices_equal_dense_ones(seed):
    problem, matrices = random_problem(seed)
    for step in range(1, 5):
        expected = matrices[(problem.elapsed + step - 1) % len(matrices)]
        assert problem.transition(step).toarray() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [([[0.5, 0.5]], "odd size"), ([[0.5]], "sums to 0.5"), ([[1], [0, 0]], "one length"), ([[np.nan]], "from 0 to 1")],
)
def test_a_bad_kernel_is_refused(kernel, cause):
    with pytest.raises(InputError, match=cause):
        KernelMotion([kernel])


@pytest.mark.parametrize(
    ("row", "cause"),
    [([0, 0, 2, 0, 1], "2 × 2 grid"), ([0, 0, 0.5, 0, 1], "must name cells"), ([1, 0, 0, 0, 0.4], r"\[1, 0\] sum to")],
)
def test_a_bad_transition_is_refused(row, cause):
    with pytest.raises(InputError, match=cause):
        TransitionMotion(Grid(2, 2), [row])
