"""The shape of a sparse Cholesky factor: dense panels of columns that have the same rows.

It is worked out on nodes, whose unknowns stay together.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import spilu

from lifecore.tensors import Array

WIDEST = 192  # unknowns in a panel
_PADDING = 0.1  # the share of zeros that a panel may take in, to become wider
_compiled = njit(cache=True, nogil=True)


@dataclass(frozen=True, eq=False)
class Panels:
    """Unknowns are numbered in the order of their elimination. Panel p has the columns from
    columns[p] up to columns[p + 1], and rows[starts[p] : starts[p + 1]], which begin with those."""

    order: Array  # the matrix's own number for each unknown
    columns: Array
    starts: Array
    rows: Array
    offsets: Array  # of each panel's values in the factor
    parents: Array  # the panel that holds its first row below the diagonal; -1 for a root

    @property
    def of_columns(self) -> Array:
        """The panel of each column."""
        return np.repeat(np.arange(len(self.parents), dtype=np.int32), np.diff(self.columns))


def panels_of(upper: sparse.csr_matrix, per_node: int) -> Panels:
    """For the symmetric matrix with this upper triangle, and so many unknowns at each node."""
    shape = (upper.shape[0] // per_node,) * 2
    graph = sparse.csr_matrix(_node_graph(upper.indptr, upper.indices, per_node), shape)
    graph = graph + graph.T
    order = _fill_reducing(graph)
    order = order[_postorder(_tree(*_renumbered(graph, order))[0])]
    neighbours = _renumbered(graph, order)
    parents, heights = _tree(*neighbours)
    columns = _panel_columns(parents, heights, WIDEST // per_node)
    panel = np.repeat(np.arange(len(columns) - 1), np.diff(columns))
    above = parents[columns[1:] - 1]
    above = np.where(above < 0, -1, panel[above])
    starts = np.append(0, np.cumsum(heights[columns[1:] - 1] + np.diff(columns) - 1))
    rows = _panel_rows(*neighbours, panel, above, starts)

    def unknowns(nodes: Array) -> Array:
        return (per_node * nodes[:, None] + np.arange(per_node)).ravel().astype(np.uint32)

    columns, starts = per_node * columns, per_node * starts
    offsets = np.append(0, np.cumsum(np.diff(columns) * np.diff(starts)))
    return Panels(unknowns(order), columns, starts, unknowns(rows), offsets, above)


@_compiled
def _node_graph(starts: Array, others: Array, per_node: int) -> tuple[Array, Array, Array]:
    """The upper triangle of which nodes are joined, as the three arrays of a CSR matrix."""
    count = (len(starts) - 1) // per_node
    ends, joined, seen = np.full(count + 1, 0), np.empty_like(others), np.full(count, -1)
    for node in range(count):
        ends[node + 1], seen[node] = ends[node], node
        for entry in range(starts[per_node * node], starts[per_node * (node + 1)]):
            other = others[entry] // per_node
            if seen[other] != node:
                joined[ends[node + 1]], seen[other] = other, node
                ends[node + 1] += 1
    return np.full(ends[-1], 1), joined[: ends[-1]], ends


def _fill_reducing(graph: sparse.csr_matrix) -> Array:
    """Nested dissection where METIS has a wheel, else minimum degree. The latter is as good on
    a thin wall, and fills twice as much in a compact part."""
    try:
        import pymetis
    except ImportError:
        # SciPy gives an order only with a factor; this one keeps nothing but its diagonal.
        dominant = (graph + 1e6 * sparse.eye(graph.shape[0])).tocsc()
        settings = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        return np.argsort(spilu(dominant, 1, 1, diag_pivot_thresh=0, **settings).perm_c)
    if not graph.nnz:
        return np.arange(graph.shape[0])
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return np.array(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)


def _renumbered(graph: sparse.csr_matrix, order: Array) -> tuple[Array, Array]:
    rows = graph[order]
    return rows.indptr.astype(np.int64), np.argsort(order)[rows.indices]


@_compiled
def _tree(starts: Array, neighbours: Array) -> tuple[Array, Array]:
    """The elimination tree, and the entries of each column of the factor. A row's entries are the
    paths up the tree from its neighbours."""
    count = len(starts) - 1
    parents, seen, heights = np.full(count, -1), np.full(count, -1), np.full(count, 1)
    for row in range(count):
        for entry in range(starts[row], starts[row + 1]):
            column = neighbours[entry]
            while column < row and seen[column] != row:
                if parents[column] < 0:
                    parents[column] = row
                seen[column] = row
                heights[column] += 1
                column = parents[column]
    return parents, heights


@_compiled
def _postorder(parents: Array) -> Array:
    """The nodes, such that each branch is a run that ends with its top."""
    count = len(parents)
    sizes, ends, order = np.full(count + 1, 1), np.full(count + 1, count), np.full(count, 0)
    for node in range(count):
        sizes[parents[node]] += sizes[node]
    for node in range(count - 1, -1, -1):
        ends[node] = ends[parents[node]] - 1
        ends[parents[node]] -= sizes[node]
        order[ends[node]] = node
    return order


@_compiled
def _panel_columns(parents: Array, heights: Array, widest: int) -> Array:
    columns, count, zeros = np.full(len(parents) + 1, 0), 0, 0
    for column in range(1, len(parents)):
        width = column - columns[count]
        zeros += width * (heights[column] + 1 - heights[column - 1])
        is_lean = zeros <= _PADDING * (width + 1) * (heights[column] + width)
        if not (parents[column - 1] == column and width < widest and is_lean):
            count, zeros = count + 1, 0
            columns[count] = column
    columns[count + 1] = len(parents)
    return columns[: count + 2]


@_compiled
def _panel_rows(
    starts: Array, neighbours: Array, panel: Array, parents: Array, firsts: Array
) -> Array:
    rows, ends, seen = np.full(firsts[-1], 0), firsts.copy(), np.full(len(parents), -1)
    for row in range(len(panel)):
        rows[ends[panel[row]]], seen[panel[row]] = row, row
        ends[panel[row]] += 1
        for entry in range(starts[row], starts[row + 1]):
            own = panel[min(neighbours[entry], row)]
            while seen[own] != row:
                rows[ends[own]], seen[own] = row, row
                ends[own] += 1
                own = parents[own]
    return rows
