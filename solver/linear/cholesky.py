"""A supernodal Cholesky factor in single precision, made for many substitutions.

Those are bound by memory traffic, and take most of a solve. Threads take whole branches of the
elimination tree, and share out the trunk's updates.
"""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import sparse

from lifecore.chunks import thread_count
from lifecore.tensors import Array
from solver.errors import Singular
from solver.linear import panel_kernel
from solver.linear.panel_kernel import backward, forward
from solver.linear.panels import WIDEST, Panels, panels_of
from solver.threads import each

_WORTH_A_THREAD = 500_000  # entries of the factor
_TRUNK = -1


class Cholesky:
    """See factor.Factor. per_node is the number of consecutive unknowns that share a node."""

    def __init__(self, per_node: int, precision: type = np.float32) -> None:
        self._per_node = per_node
        self._values: Array = np.empty(0, precision)
        self._pattern: tuple[Array, ...] = ()

    def update(self, upper: sparse.csr_matrix) -> None:
        pattern, diagonal = (upper.indptr, upper.indices), upper.diagonal()
        if not np.all(diagonal > 0):
            raise Singular
        if not (self._pattern and all(map(np.array_equal, pattern, self._pattern))):
            self._analyse(upper)
            self._pattern = pattern
        scale = diagonal**-0.5
        self._scale = scale
        while not self._factored(upper, scale):
            if self._values.dtype == np.float64:
                raise Singular
            self._values = np.empty(len(self._values))  # a slender part needs more digits

    def _analyse(self, upper: sparse.csr_matrix) -> None:
        panels = panels_of(upper, self._per_node)
        size, self._order = int(panels.offsets[-1]), panels.order.astype(np.intp)
        self._shape = panels.columns, panels.starts, panels.rows, panels.offsets
        self._ranks = np.argsort(self._order)
        self._slots = np.empty(upper.nnz, np.uint32 if size < 2**32 else np.uint64)
        entries = upper.indptr, upper.indices, self._ranks
        panel_kernel.slots_of(self._shape, panels.of_columns, *entries, self._slots)
        threads = int(np.clip(size // _WORTH_A_THREAD, 1, thread_count()))
        owner = _owners(panels, threads)
        self._branches = [np.flatnonzero(owner == thread) for thread in range(threads)]
        self._trunk = np.flatnonzero(owner == _TRUNK)
        keeper = np.maximum(owner, 0)[panels.of_columns]
        self._masks = [keeper == thread for thread in range(threads)]
        self._room = int(np.diff(panels.starts).max()) + WIDEST
        self._stages = _stages(panels, owner, threads)
        self._values = np.empty(size, self._values.dtype)

    def _factored(self, upper: sparse.csr_matrix, scale: Array) -> bool:
        shape, values = self._shape, self._values
        each(lambda part: part.fill(0), np.array_split(values, len(self._branches)))
        panel_kernel.fill(upper.indptr, upper.indices, upper.data, scale, self._slots, values)
        for stage in self._stages:
            if not all(each(lambda tasks: panel_kernel.eliminate(shape, values, tasks), stage)):
                return False
        each(lambda own: panel_kernel.turn(shape, values, own), [*self._branches, self._trunk])
        return True

    def solve(self, load: Array) -> Array:
        shape, values = self._shape, self._values
        scaled = load * self._scale
        size = np.abs(scaled).max() or 1.0
        start = (scaled / size).astype(values.dtype)[self._order]

        def sweep(kernel: Callable[..., None], panels: Array, vector: Array) -> Array:
            kernel(shape, values, panels, vector, np.empty(self._room, values.dtype))
            return vector

        # Each thread goes down with a vector of its own, since all branches add to the trunk.
        shares = list(zip(self._branches, self._masks))
        vector = reduce(np.add, each(lambda own: sweep(forward, own[0], start * own[1]), shares))
        sweep(backward, self._trunk, sweep(forward, self._trunk, vector))
        each(lambda own: sweep(backward, own, vector), self._branches)
        return vector[self._ranks] * (size * self._scale)


def _owners(panels: Panels, threads: int) -> Array:
    """The thread of each panel, or _TRUNK. The largest branch is split at its top for as long as
    that shortens a substitution, in which the trunk is taken by one thread."""
    count, sizes = len(panels.parents), np.diff(panels.offsets)
    firsts = np.arange(count + 1)
    children: list[list[int]] = [[] for _ in range(count + 1)]
    for panel, parent in enumerate(panels.parents.tolist()):
        firsts[parent] = min(firsts[parent], firsts[panel])
        children[parent].append(panel)
    weights = panels.offsets[1:] - panels.offsets[firsts[:-1]]
    small = 1e-4 * sizes.sum()
    tops = [top for top in children[-1] if weights[top] > small]
    trunk, best, chosen = 0, np.inf, dict[int, int]()
    total = weights[tops].sum()
    while tops and trunk + (total - trunk) / threads < best:
        tops.sort(key=weights.__getitem__, reverse=True)
        loads, dealt = np.zeros(threads), {}
        for top in tops:
            dealt[top] = int(loads.argmin())
            loads[dealt[top]] += weights[top]
        if trunk + loads.max() < best:
            best, chosen = trunk + loads.max(), dealt
        trunk, tops = trunk + sizes[tops[0]], tops[1:] + children[tops[0]]
    owner = np.full(count, _TRUNK)
    chosen.update({top: 0 for top in children[-1] if weights[top] <= small})  # such as held nodes
    for top, thread in chosen.items():
        owner[firsts[top] : top + 1] = thread
    return owner


def _stages(panels: Panels, owner: Array, threads: int) -> list[list[Array]]:
    """The tasks of panel_kernel.eliminate, for each thread of each stage: within the branches,
    from them to the trunk, and then for each of the trunk's panels its finish and its updates."""
    targets = panels.of_columns[panels.rows]
    is_first = np.append(True, np.diff(targets) != 0)
    is_first[panels.starts[:-1]] = True
    firsts = np.flatnonzero(is_first)
    source, target = np.searchsorted(panels.starts, firsts, "right") - 1, targets[firsts]
    ends = np.append(firsts[1:], len(targets))
    tasks = np.column_stack([source, target, firsts, ends])
    tasks[:, 2:] -= panels.starts[source, None]
    in_trunk = owner == _TRUNK
    stage = np.where(in_trunk[source], 2 + 2 * source + (source != target), in_trunk[target])
    thread = np.where(in_trunk[target], np.cumsum(in_trunk)[target] % threads, owner[target])
    order = np.lexsort((thread, stage))
    tasks, stage, thread = tasks[order], stage[order], thread[order]

    def runs(keys: Array) -> list[slice]:
        ends = [0, *(np.flatnonzero(np.diff(keys)) + 1), len(keys)]
        return [slice(*pair) for pair in pairwise(ends)]

    return [[tasks[own][part] for part in runs(thread[own])] for own in runs(stage)]
