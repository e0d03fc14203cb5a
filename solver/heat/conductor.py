"""The two matrices of one material's conduction, from their weak forms."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from skfem import BilinearForm, DiscreteField
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from lifecore.materials.card import Card, integral
from lifecore.tensors import Array
from meshes.cells import TETRA
from meshes.mesh import Mesh
from solver.elements.bases import matrix_of
from solver.elements.integration import FULL_ORDER
from solver.table import Table


@BilinearForm
def _mass(enthalpy: DiscreteField, v: DiscreteField, w: FormExtraParams) -> Array:
    return enthalpy * v


@BilinearForm
def _laplace(potential: DiscreteField, v: DiscreteField, w: FormExtraParams) -> Array:
    return dot(grad(potential), grad(v))


@dataclass(frozen=True, eq=False)
class Conductor:
    """d/dt (mass @ enthalpy) + laplace @ potential is the heat that flows in at each node."""

    card: Card
    cells: Array
    nodes: Array
    mass: sparse.csr_matrix
    laplace: sparse.csr_matrix
    knots: Array  # Celsius
    capacity: Array  # mJ / (mm^3 K)
    conductivity: Array  # mW / (mm K)
    enthalpy: Table
    potential: Table


def conductor_of(mesh: Mesh, cells: Array, card: Card) -> Conductor:
    """For these cells, (cells, nodes of a cell), of this material."""
    order = 2 if mesh.cell is TETRA else FULL_ORDER
    mass = matrix_of(_mass, mesh, cells, FULL_ORDER)
    laplace = matrix_of(_laplace, mesh, cells, order)
    knots = card.section("thermal").temperature
    knots = np.zeros(1) if knots is None else knots
    density, heat, conductivity = (
        card.value("thermal", key, knots) * np.ones(len(knots))
        for key in ("density", "specific_heat", "conductivity")
    )
    capacity = density * heat * 1e-6
    tables = (Table(partial(integral, knots, own), knots) for own in (capacity, conductivity))
    nodes = np.unique(cells)
    return Conductor(card, cells, nodes, mass, laplace, knots, capacity, conductivity, *tables)


def held_upper(matrix: sparse.spmatrix, free: Array) -> sparse.csr_matrix:
    """The upper triangle, with unit rows for the nodes that are not free."""
    mask = sparse.diags(free)
    upper = sparse.triu(mask @ matrix @ mask + sparse.diags(1 - free), format="csr")
    upper.sort_indices()
    return upper
