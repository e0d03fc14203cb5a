"""Values at the integration points carried to the nodes, never across a change of material."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numba import njit
from scipy import sparse

from lifecore.measures.history import History
from lifecore.tensors import Array
from meshes.mesh import Mesh
from solver.elements.integration import extrapolation
from solver.mechanics.body import Body
from solver.mechanics.equilibrium import State
from solver.threads import each


@dataclass(eq=False)
class Frame:
    """The nodal arrays at one time, in single precision, under the names that results give them."""

    displacement: Array  # (nodes, 3), mm
    temperature: Array  # Celsius
    stress: Array  # (nodes, 6), MPa
    mechanical_strain: Array
    inelastic_strain: Array
    dissipated_energy: Array  # since the start of the cycle, MPa


@dataclass(eq=False)
class Cycle:
    """A frame for each time of one cycle."""

    times: list[float] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)

    @property
    def peak_temperature(self) -> Array:
        return np.max([frame.temperature for frame in self.frames], axis=0)

    def history(self, nodes: Array | slice = slice(None)) -> History:
        """The frames, as the life models take them."""
        return History(
            np.array(self.times),
            np.array([frame.stress[nodes] for frame in self.frames]),
            np.array([frame.mechanical_strain[nodes] for frame in self.frames]),
            np.array([frame.temperature[nodes] for frame in self.frames]),
            np.array([frame.inelastic_strain[nodes] for frame in self.frames]),
            np.array([frame.dissipated_energy[nodes] for frame in self.frames]),
        )


class Recovery:
    """Its nodes are the mesh's, followed by a second copy of each node between two materials."""

    def __init__(self, mesh: Mesh, body: Body) -> None:
        self.body, count = body, len(mesh.points)
        owner = np.zeros(count, dtype=np.int64)
        owner[body.cells] = body.material[:, None]
        copy = np.where(owner[body.cells] == body.material[:, None], 0, body.material[:, None] + 1)
        keys, cells = np.unique(copy * count + body.cells, return_inverse=True)
        self.origin, self.cells = keys % count, cells.reshape(len(body.cells), -1)
        self.material = np.empty(len(keys), dtype=int)
        self.material[self.cells] = body.material[:, None]
        self._spread = extrapolation(mesh, mesh.cell.nodes)
        volume = body.volumes.sum(axis=1)
        total = np.bincount(self.cells.ravel(), np.repeat(volume, self.cells.shape[1]))
        self._shares = volume[:, None] / total[self.cells]
        rows, columns, values = np.broadcast_arrays(
            self.cells[:, :, None],
            np.arange(body.volumes.size).reshape(len(volume), 1, -1),
            self._shares[:, :, None] * self._spread,
        )
        self._matrix = sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())))

    def nodal(self, values: Array) -> Array:
        """From (integration points, ...) to (nodes, ...): extrapolated, and averaged by volume."""
        return _times(self._matrix, values)

    def framer(self, sample: Array | None) -> Callable[[State], Frame]:
        """What gives the frame of the state that the body evaluated last: at all nodes, or at a
        sample of them and without the inelastic strain."""
        body, nodes = self.body, self.origin if sample is None else self.origin[sample]
        matrix = self._matrix if sample is None else self._matrix[sample]

        def frame(state: State) -> Frame:
            temperature = state.temperature[nodes]
            if body.temperature_bounds is not None:
                temperature = np.clip(temperature, *body.temperature_bounds)
            fields = [body.stress, body.strain, body.dissipated(state.material)]
            if sample is None:
                fields.insert(2, body.inelastic_strain(state.material))
                nodal = each(self.nodal, fields)
            else:
                nodal = [_times(matrix, field) for field in fields]
                nodal.insert(2, np.empty((len(nodes), 0)))
            moved = state.displacement[nodes]
            return Frame(moved.astype(np.float32), temperature.astype(np.float32), *nodal)

        return frame

    def jump(self, values: Array) -> Array:
        """How far the cells around each node disagree with their mean (a standard deviation)."""
        own = values.reshape(len(self.cells), -1) @ self._spread.T
        squares = self._shares * (own - self.nodal(values)[self.cells]) ** 2
        return np.sqrt(np.bincount(self.cells.ravel(), squares.ravel()))


def _times(matrix: sparse.csr_matrix, values: Array) -> Array:
    """matrix @ values in single precision. Tensors go several times faster than by SciPy."""
    if values.shape[1:] != (6,):
        return (matrix @ values).astype(np.float32)
    out = np.empty((matrix.shape[0], 6), np.float32)
    _tensor_products(matrix.indptr, matrix.indices, matrix.data, values, out)
    return out


@njit(cache=True, nogil=True, fastmath={"contract"})
def _tensor_products(
    starts: Array, points: Array, weights: Array, values: Array, out: Array
) -> None:
    for row in range(len(out)):
        xx = yy = zz = xy = yz = xz = 0.0
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            at, weight = np.uint64(points[entry]), weights[entry]
            xx, yy = xx + weight * values[at, 0], yy + weight * values[at, 1]
            zz, xy = zz + weight * values[at, 2], xy + weight * values[at, 3]
            yz, xz = yz + weight * values[at, 4], xz + weight * values[at, 5]
        out[row, 0], out[row, 1], out[row, 2] = xx, yy, zz
        out[row, 3], out[row, 4], out[row, 5] = xy, yz, xz


def never_falling(cycle: Cycle) -> None:
    """Extrapolation can make a node's dissipation negative at the edge of a plastic zone."""
    total = np.maximum(cycle.frames[-1].dissipated_energy, 0)
    reached = np.zeros_like(total)
    for frame in cycle.frames:
        reached = frame.dissipated_energy = np.clip(frame.dissipated_energy, reached, total)
