"""The solid: from displacement and temperature to stress, nodal force and stiffness."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from lifecore.chunks import thread_count
from lifecore.tensors import Array
from meshes.cells import HEXAHEDRON
from solver.elements import integration
from solver.laws import kernel as law_kernel
from solver.laws import two_layer as law
from solver.mechanics import element_kernel
from solver.problem import Problem

_HOURGLASS = 1e-4  # of Young's modulus
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class _Share:
    """Consecutive cells of one material, for one thread."""

    material: int
    cells: slice
    places: slice


class Body:
    """Cells are sorted by material. Arrays at integration points hold the latest evaluation."""

    def __init__(self, problem: Problem) -> None:
        mesh, self._problem = problem.mesh, problem
        order = np.lexsort((mesh.cells.min(axis=1), problem.material))
        self.cells, self.material = mesh.cells[order].astype(np.int32), problem.material[order]
        rule = integration.stress_order(mesh)
        self.gradients, self.volumes = integration.shape_gradients(mesh, self.cells, rule)
        self._to_places = mesh.cell.shape(mesh.cell.quadrature(rule)[0])[0].T
        count, threads = self.volumes.size, thread_count() if len(order) > 1000 else 1
        self.strain, self.stress = np.zeros((count, 6)), np.zeros((count, 6))
        self.tangent = np.zeros((count, 6, 6))
        self.state_shape = count, max(map(law.state_width, problem.cards))
        self._expansion, self._constants = np.zeros(count), dict[int, Array]()
        self._shares, self._pool = [], ThreadPoolExecutor(threads)
        self.hourglass = sparse.csr_matrix((len(mesh.points),) * 2)
        for index, card in enumerate(problem.cards):
            start, end = np.searchsorted(self.material, [index, index + 1])
            ends = np.linspace(start, end, min(threads, end - start) + 1).astype(int)
            for first, last in zip(ends, ends[1:]):
                places = slice(first * self.volumes.shape[1], last * self.volumes.shape[1])
                self._shares.append(_Share(index, slice(first, last), places))
            if mesh.cell is HEXAHEDRON:
                spring = _HOURGLASS * float(card.section("elastic").values["young"].min())
                self.hourglass += spring * integration.hourglass_matrix(mesh, self.cells[start:end])

    def _each(self, work: Callable[[_Share], _Result]) -> list[_Result]:
        others = [self._pool.submit(work, share) for share in self._shares[1:]]
        return [work(self._shares[0]), *(other.result() for other in others)]

    def set_temperature(self, field: Array) -> None:
        def work(share: _Share) -> None:
            card = self._problem.cards[share.material]
            hot = (field[self.cells[share.cells]] @ self._to_places).ravel()
            self._constants[share.cells.start] = law.law_constants(card, hot)
            if np.any(hot != self._problem.initial) or "expansion" in card.sections:
                free = card.thermal_strain(hot) - card.thermal_strain(self._problem.initial)
                self._expansion[share.places] = free

        self._each(work)

    def forces(self, moved: Array, duration: float, old: Array, new: Array) -> tuple[Array, float]:
        """Internal nodal forces, and their size before neighbouring cells cancel."""

        def work(share: _Share) -> tuple[Array, float]:
            cells, gradients, at = (
                self.cells[share.cells],
                self.gradients[share.cells],
                share.places,
            )
            strain, stress, tangent = self.strain[at], self.stress[at], self.tangent[at]
            constants, force = self._constants[share.cells.start], np.zeros(moved.shape)
            element_kernel.strains(cells, gradients, moved, self._expansion[at], strain)
            law_kernel.update(strain, duration, constants, old[at], new[at], stress, tangent)
            if constants.shape[1] > law_kernel.CHABOCHE:  # conjugate gradients need symmetry
                tangent[:] = (tangent + tangent.transpose(0, 2, 1)) / 2
            volumes = self.volumes[share.cells]
            return force, element_kernel.forces(cells, gradients, volumes, stress, force)

        parts, squares = zip(*self._each(work))
        return self._total(parts, moved), float(np.sqrt(sum(squares)))

    def apply_tangent(self, moved: Array) -> Array:
        def work(share: _Share) -> Array:
            force, cells = np.zeros(moved.shape), share.cells
            geometry = self.cells[cells], self.gradients[cells], self.volumes[cells]
            element_kernel.apply_tangent(*geometry, self.tangent[share.places], moved, force)
            return force

        return self._total(tuple(self._each(work)), moved)

    def _total(self, parts: tuple[Array, ...], moved: Array) -> Array:
        total = parts[0]
        for part in parts[1:]:
            total += part
        return total + self.hourglass @ moved if self.hourglass.nnz else total

    def inelastic_strain(self, state: Array) -> Array:
        return np.concatenate(
            self._each(
                lambda s: law.inelastic_strain(self._constants[s.cells.start], state[s.places])
            )
        )

    def cell_means(self, values: Array) -> Array:
        shares = self.volumes / self.volumes.sum(axis=1, keepdims=True)
        return np.einsum("cq,cq...->c...", shares, values.reshape(shares.shape + values.shape[1:]))
