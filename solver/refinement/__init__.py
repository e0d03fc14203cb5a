"""Solving on finer and finer meshes, until the lives of the leading hotspots stand still,
and telling the peaks that never will."""
