"""Meshes that are made or fetched rather than read:
CAD through gmsh, parametric parts, mapped blocks and the public catalogue."""
