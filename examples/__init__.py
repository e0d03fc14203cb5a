"""Worked cases. `python -m examples NAME` runs one with its variants."""
