"""The error of a solve that cannot go on."""


class NoConvergence(RuntimeError):
    """The equations could not be solved; the message says where and what to try."""


class Singular(ArithmeticError):
    """The matrix is not positive definite."""
