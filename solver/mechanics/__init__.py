"""Equilibrium at the end of one step, and its loads and supports.
It takes a temperature field, and knows nothing of cycles."""
