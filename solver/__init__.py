"""Material laws, heat, mechanics and the cycle driver. hotcycle.solve_cycle solves a whole part."""

from solver.errors import NoConvergence
from solver.laws.point import simulate_point
from solver.laws.tangent import check_tangent
from solver.laws.user_law import Law

__all__ = ["Law", "NoConvergence", "check_tangent", "simulate_point"]
