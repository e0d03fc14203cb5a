"""From a history to the few numbers that life models are written in:
energy, ranges, counted cycles and critical planes."""
