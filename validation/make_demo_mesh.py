"""Writes the demo's mesh, so that the demo needs no gmsh: python -m validation.make_demo_mesh

It is half the manifold, with finer cells on the fillets that refining a plain mesh of it has found.
"""

import meshio
import numpy as np

from hotcycle.cli import DEMO
from meshes.geometry.cad import Occ, Refinement, mesh_geometry
from meshes.geometry.generators import manifold


def _half(occ: Occ, size: float) -> list[Refinement]:
    refinements = manifold(occ, size)
    occ.cut(occ.getEntities(3), [(3, occ.addBox(-100, -100, -100, 500, 300, 100))])
    for x, side in ((0, -1), (240, 1)):  # the outer runners, at their flange and at the collector
        turns = np.radians([0, 15, 30])
        foot = [(x + side * 19.2 * np.cos(a), 12.3, 19.2 * np.sin(a)) for a in turns]
        refinements += [Refinement(a, 0.8, 0.65, b) for a, b in zip(foot, foot[1:])]
        top = x - side * 22.2, 70.6
        refinements.append(Refinement((*top, 0), 0.8, 0.9, (*top, 4)))
    return refinements


if __name__ == "__main__":
    mesh = mesh_geometry(_half, "the demo", 12, [], is_true=False)
    cells = {mesh.cell.name: mesh.cells.astype(np.int32)}
    meshio.Mesh(mesh.points.astype(np.float32), cells).write(DEMO.with_name("manifold.vtu"))
