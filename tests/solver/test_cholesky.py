import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from solver.errors import Singular
from solver.linear import cholesky, factor
from solver.linear.cholesky import Cholesky


def chain(count):
    return sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (count, count))


def lattice(sides, per_node, seed=0):
    """A Laplacian whose unknowns are coupled at each node, and scaled over six decades."""
    random, matrix = np.random.default_rng(seed), chain(sides[0])
    for side in sides[1:]:
        matrix = sparse.kronsum(matrix, chain(side))
    coupling = random.normal(size=(per_node, per_node))
    matrix = sparse.kron(matrix, coupling @ coupling.T + np.eye(per_node))
    scale = sparse.diags(10 ** random.uniform(-3, 3, matrix.shape[0]))
    return (scale @ matrix @ scale).tocsr()


def error_of(solver, matrix):
    solver.update(sparse.triu(matrix, format="csr"))
    size = np.sqrt(matrix.diagonal())
    load = np.random.default_rng(1).normal(size=len(size)) * size
    exact = spsolve(matrix.tocsc(), load) * size
    return np.abs(solver.solve(load) * size - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize("threads", ["1", "2", "5"])
@pytest.mark.parametrize(
    ("sides", "per_node"), [((1,), 3), ((2,), 1), ((40, 30), 1), ((9, 10, 11), 3), ((5, 6), 2)]
)
def test_it_solves_what_superlu_solves(monkeypatch, threads, sides, per_node):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    monkeypatch.setattr(cholesky, "_WORTH_A_THREAD", 100)
    assert error_of(Cholesky(per_node), lattice(sides, per_node)) < 1e-4


def test_without_metis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    monkeypatch.setattr(factor, "find_spec", lambda name: None)
    monkeypatch.setattr(factor.pardiso, "routine", lambda: None)
    assert factor.factor_name() == "Cholesky with minimum degree"
    assert error_of(factor.new_factor(3), lattice((9, 8, 7), 3)) < 1e-4


def test_loose_pieces_held_unknowns_and_a_new_pattern(monkeypatch):
    monkeypatch.setattr(cholesky, "_WORTH_A_THREAD", 100)
    solver, pieces = Cholesky(3), [lattice((8, 8), 3), sparse.eye(30), lattice((20, 5), 3, 2)]
    for order in (pieces, [2 * piece for piece in pieces], pieces[::-1], pieces[1:2]):
        assert error_of(solver, sparse.block_diag(order, format="csr")) < 1e-4


def test_a_slender_beam_gets_double_precision_and_an_indefinite_matrix_is_refused():
    assert error_of(Cholesky(1), (chain(1500) @ chain(1500)).tocsr()) < 1e-3
    for shift in (1, 3):
        with pytest.raises(Singular):
            Cholesky(1).update(sparse.triu(chain(50) - shift * sparse.eye(50), format="csr"))
