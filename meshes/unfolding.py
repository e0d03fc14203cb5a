"""Curving a surface can fold the thin cells under it. Moving the nodes inside often mends that."""

import numpy as np

from lifecore.tensors import Array
from meshes.cells import determinants
from meshes.mesh import Mesh

_FOLDED, _WANTED = 0.2, 0.35  # of the Jacobian that the cell would have with straight edges
_EFFORT = {"maxiter": 80}


def unfolded(mesh: Mesh, cells: Array | slice = slice(None)) -> Array:
    """The points, with the inner nodes moved in and around those of these cells that are folded."""
    cell = mesh.cell
    reference = np.vstack([cell.nodes, cell.quadrature(2)[0]])
    slopes, straight = cell.shape(reference)[1], cell.shape(reference, linear=True)[1]

    def volumes(nodes: Array, own: Array) -> Array:
        return determinants(
            np.einsum("cni,qnj->cqij", nodes[:, : own.shape[1]], own, optimize=True)
        )

    nodes = mesh.points[mesh.cells[cells]]
    is_folded = (volumes(nodes, slopes) < _FOLDED * volumes(nodes, straight)).any(axis=1)
    own = np.setdiff1d(mesh.cells[cells][is_folded], mesh.faces)
    if not len(own):
        return mesh.points
    around = mesh.cells[np.isin(mesh.cells, own).any(axis=1), len(cell.corners) :]
    moved = np.setdiff1d(np.union1d(own, around), mesh.faces)
    near = mesh.cells[np.isin(mesh.cells, moved).any(axis=1)]
    from scipy.optimize import minimize  # slow to import, and seldom needed

    points, scale = mesh.points.copy(), np.abs(volumes(mesh.points[near], straight)) + 1e-300
    size = np.full(len(points), np.inf)
    np.minimum.at(size, near, scale.mean(axis=1)[:, None] ** (1 / 3))

    def misfit(steps: Array) -> tuple[float, Array]:
        points[moved] = mesh.points[moved] + steps.reshape(-1, 3) * size[moved, None]
        a, b, c = np.moveaxis(cell.jacobians(points[near], reference), -1, 0)
        cofactors = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=-1)
        ratio = (a * cofactors[..., 0]).sum(axis=-1) / scale
        lack = ratio.clip(_WANTED, 2 - _WANTED) - ratio
        # A loss that levels off, or a sliver past mending would spoil its neighbours.
        loss = 1 + (lack / _WANTED) ** 2
        pulls = cofactors * (-2 * lack / _WANTED**2 / loss / scale)[..., None, None]
        gradient = np.zeros(points.shape)
        np.add.at(gradient, near, np.tensordot(pulls, slopes, ([1, 3], [0, 2])).swapaxes(1, 2))
        return float(np.log(loss).sum()), (gradient[moved] * size[moved, None]).ravel()

    best = minimize(misfit, np.zeros(3 * len(moved)), jac=True, method="L-BFGS-B", options=_EFFORT)
    misfit(best.x)
    return points
