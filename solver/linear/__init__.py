"""Sparse Cholesky factors, which precondition heat and mechanics:
the order of the unknowns, the factor's shape, its compiled passes, and the choice of a solver."""
