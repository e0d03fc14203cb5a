"""Material laws, heat, mechanics and the cycle driver. Parts are solved through case files."""

from solver.laws.law import NoConvergence
from solver.laws.point import simulate_point

__all__ = ["NoConvergence", "simulate_point"]
