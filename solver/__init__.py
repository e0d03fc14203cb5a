"""Material laws, heat, mechanics and the cycle driver. Parts are solved through case files."""

from solver.laws.point import simulate_point
from solver.laws.two_layer import NoConvergence

__all__ = ["NoConvergence", "simulate_point"]
