"""Writes the demo's mesh, so that the demo needs no gmsh: python -m validation.make_demo_mesh"""

import meshio
import numpy as np

from hotcycle.cli import DEMO
from meshes.geometry.generators import generate

if __name__ == "__main__":
    mesh = generate("manifold", 9.5, {})
    cells = {mesh.cell.name: mesh.cells.astype(np.int32)}
    meshio.Mesh(mesh.points.astype(np.float32), cells).write(DEMO.with_name("manifold.vtu"))
