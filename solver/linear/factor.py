"""The choice of a Cholesky factor. Factors are used as preconditioners, and need not be exact."""

import os
from importlib.util import find_spec
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lifecore.tensors import Array
from solver.errors import Singular
from solver.linear import pardiso
from solver.linear.cholesky import Cholesky


class Factor(Protocol):
    def update(self, upper: sparse.csr_matrix) -> None:
        """Factor the symmetric matrix with this upper triangle, or raise Singular."""

    def solve(self, load: Array) -> Array: ...


def factor_name() -> str:
    """Which factor this machine uses."""
    asked = os.environ.get("HOTCYCLE_LINEAR_SOLVER", "").lower()
    if asked == "scipy":
        return "SuperLU"
    has_metis = find_spec("pymetis") is not None
    if (asked == "pardiso" or not has_metis) and pardiso.routine():
        return "PARDISO"
    return "Cholesky with METIS" if has_metis else "Cholesky with minimum degree"


def new_factor(per_node: int = 1, precision: type = np.float32) -> Factor:
    """An empty one, for matrices with so many consecutive unknowns at each node."""
    name = factor_name()
    if name == "PARDISO":
        return pardiso.Pardiso(precision)
    return _SuperLU() if name == "SuperLU" else Cholesky(per_node, precision)


class _SuperLU:
    def update(self, upper: sparse.csr_matrix) -> None:
        self._factor = None  # free the old one first
        try:
            self._factor = splu(
                (upper + sparse.triu(upper, 1).T).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise Singular from error

    def solve(self, load: Array) -> Array:
        assert self._factor is not None
        return self._factor.solve(load)
