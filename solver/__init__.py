"""Material laws, heat, mechanics and the cycle driver. hotcycle.solve_cycle solves a whole part."""

from solver.compiled_cache import ensure_cache as _ensure_cache

_ensure_cache()  # before any kernel is defined

from solver.errors import NoConvergence  # noqa: E402
from solver.laws.point import simulate_point  # noqa: E402
from solver.laws.tangent import check_tangent  # noqa: E402
from solver.laws.user_law import Law  # noqa: E402

__all__ = ["Law", "NoConvergence", "check_tangent", "simulate_point"]
