"""Compiled passes over the panels of a Cholesky factor L; see panels.Panels for their shape.

While it is made, a panel is stored row by row, so that BLAS can multiply runs of its rows. For
substitution it is stored column by column. Its square top holds the inverse of L's.
"""

import numpy as np
from numba import njit

from lifecore.tensors import Array
from solver.linear.panels import WIDEST

Shape = tuple[Array, Array, Array, Array]  # columns, starts, rows and offsets
Index = np.uint64
Span = tuple[Index, Index]
_NEGLIGIBLE = 1e-15  # beside a diagonal of one; products of less would be slow subnormal numbers
_BATCH = 256  # rows in one product, which then stays in the cache
_0, _1, _2, _3 = np.arange(4, dtype=np.uint64)  # signed indices would keep loops from SIMD
_FAST = {"contract", "reassoc"}
_compiled = njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
# For passes that allocate nothing, and so need not count references to their arrays.
_bare = njit(cache=True, nogil=True, fastmath=_FAST, _nrt=False)  # type: ignore[call-overload]
_inlined = njit(cache=True, inline="always")


@_inlined
def _by_rows(shape: Shape, values: Array, panel: int) -> Array:
    columns, starts, _, offsets = shape
    sides = starts[panel + 1] - starts[panel], columns[panel + 1] - columns[panel]
    return values[offsets[panel] : offsets[panel + 1]].reshape(sides)


@_compiled
def slots_of(
    shape: Shape, panel_of: Array, starts: Array, others: Array, ranks: Array, out: Array
) -> None:
    """Where each entry of the matrix lies among the values. ranks are the unknowns' numbers in
    the factor, and panel_of has the panel for each of those."""
    columns, firsts, rows, offsets = shape
    panel, at = -1, 0
    for own in range(len(ranks)):
        for entry in range(starts[own], starts[own + 1]):
            column, row = (
                min(ranks[own], ranks[others[entry]]),
                max(ranks[own], ranks[others[entry]]),
            )
            # The next entry is mostly of the same two nodes, which spares the search.
            if panel == panel_of[column] and at + 1 < firsts[panel + 1] and rows[at + 1] == row:
                at += 1
            elif panel != panel_of[column] or rows[at] != row:
                panel = panel_of[column]
                at, end = firsts[panel], firsts[panel + 1]
                while end - at > 1:
                    middle = (at + end) // 2
                    at, end = (middle, end) if rows[middle] <= row else (at, middle)
            width = columns[panel + 1] - columns[panel]
            out[entry] = offsets[panel] + (at - firsts[panel]) * width + column - columns[panel]


@_compiled
def fill(starts: Array, others: Array, data: Array, scale: Array, slots: Array, out: Array) -> None:
    """The matrix, scaled to a diagonal of ones, into the zeroed values."""
    for row in range(len(scale)):
        for entry in range(starts[row], starts[row + 1]):
            out[slots[entry]] = data[entry] * scale[row] * scale[others[entry]]


@_compiled
def _finish(block: Array, scratch: Array, square: Array) -> bool:
    """Factors the panel's top, and divides the rest by it. False if it is not definite."""
    height, width = block.shape
    for i in range(width):  # L below the diagonal, and the transpose of its inverse from there on
        for j in range(i + 1):
            left = 0.0 + block[i, j]  # in double precision
            for k in range(j):
                left -= square[i, k] * square[j, k]
            if j < i:
                square[i, j] = left * square[j, j]
            elif left > 0:
                square[i, i] = 1 / np.sqrt(left)
            else:
                return False
        for j in range(i):
            left, solved, known = 0.0, square[i, j:i], square[j, j:i]
            for k in range(i - j):
                left -= solved[k] * known[k]
            square[j, i] = left * square[i, i]
    for i in range(width):
        for j in range(width):
            block[i, j] = square[j, i] if j <= i and abs(square[j, i]) > _NEGLIGIBLE else 0.0
    for first in range(width, height, _BATCH):
        part = block[first : first + _BATCH]
        product = scratch[: part.size].reshape(part.shape)
        np.dot(part, block[:width].T, product)
        for i in range(len(part)):
            for j in range(width):
                part[i, j] = product[i, j] if abs(product[i, j]) > _NEGLIGIBLE else 0.0
    return True


@_compiled
def eliminate(shape: Shape, values: Array, tasks: Array) -> bool:
    """A task is a source panel, a target, and the source's first and end row among the target's
    columns. It takes the source's share from the target, or finishes a panel that is its own
    target. False if the matrix is not positive definite."""
    columns, starts, rows, _ = shape
    scratch, square = np.empty(_BATCH * WIDEST, values.dtype), np.empty((WIDEST, WIDEST))
    for task in range(len(tasks)):
        source, target, top, end = tasks[task, 0], tasks[task, 1], tasks[task, 2], tasks[task, 3]
        block, into = _by_rows(shape, values, source), _by_rows(shape, values, target)
        if source == target:
            if not _finish(block, scratch, square):
                return False
            continue
        own, theirs, at = rows[starts[source] : starts[source + 1]], rows[starts[target] :], 0
        across, shift = own[top:end], np.uint32(columns[target])
        is_run = across[-1] - across[0] == end - top - 1
        for first in range(top, len(block), _BATCH):
            part = block[first : first + _BATCH]
            product = scratch[: len(part) * (end - top)].reshape((len(part), end - top))
            np.dot(part, block[top:end].T, product)
            for i in range(len(part)):
                while theirs[at] < own[first + i]:
                    at += 1
                if is_run:
                    left = np.uint64(across[0] - shift)
                    for j in range(end - top):
                        into[at, left + np.uint64(j)] -= product[i, j]
                else:
                    for j in range(end - top):
                        into[at, across[j] - shift] -= product[i, j]
    return True


@_compiled
def turn(shape: Shape, values: Array, panels: Array) -> None:
    """Stores these panels column by column."""
    for panel in panels:
        block = _by_rows(shape, values, panel)
        old, (height, width) = block.copy(), block.shape
        new = block.reshape((width, height))
        for first in range(0, height, 32):
            for j in range(width):
                for i in range(first, min(first + 32, height)):
                    new[j, i] = old[i, j]


@_inlined
def _add_columns(
    values: Array, at: Index, height: Index, rows: Span, weights: Array, span: Span, out: Array
) -> None:
    """out += panel @ weights[span], in these rows. Three columns at once save loads and stores."""
    j, (top, end) = span[0], rows
    while j + _2 < span[1]:
        a, b, c, second = weights[j], weights[j + _1], weights[j + _2], at + height
        for i in range(top, end):
            out[i] += values[at + i] * a + values[second + i] * b + values[second + height + i] * c
        j, at = j + _3, at + _3 * height
    while j < span[1]:
        a = weights[j]
        for i in range(top, end):
            out[i] += values[at + i] * a
        j, at = j + _1, at + height


@_inlined
def _dot_columns(
    values: Array, at: Index, height: Index, rows: Span, known: Array, width: Index, out: Array
) -> None:
    """out = known @ panel, over these rows."""
    j, (top, end), nothing = _0, rows, values.dtype.type(0)
    while j + _2 < width:
        a, b, c, second = nothing, nothing, nothing, at + height
        for i in range(top, end):
            a += values[at + i] * known[i]
            b += values[second + i] * known[i]
            c += values[second + height + i] * known[i]
        out[j], out[j + _1], out[j + _2] = a, b, c
        j, at = j + _3, at + _3 * height
    while j < width:
        a = nothing
        for i in range(top, end):
            a += values[at + i] * known[i]
        out[j] = a
        j, at = j + _1, at + height


@_bare
def forward(shape: Shape, values: Array, panels: Array, vector: Array, sums: Array) -> None:
    """Solves L y = vector in place, as far as these panels go. sums is room for a column."""
    columns, starts, rows, offsets = shape
    for panel in panels:
        first, height = np.uint64(columns[panel]), np.uint64(starts[panel + 1] - starts[panel])
        own, at = (first, np.uint64(columns[panel + 1])), np.uint64(offsets[panel])
        width, start = own[1] - first, np.uint64(starts[panel])
        for i in range(height):
            sums[i] = 0
        _add_columns(values, at, height, (_0, width), vector, own, sums)
        for i in range(width):
            vector[first + i] = sums[i]
        _add_columns(values, at, height, (width, height), vector, own, sums)
        for i in range(width, height):
            vector[rows[start + i]] -= sums[i]


@_bare
def backward(shape: Shape, values: Array, panels: Array, vector: Array, room: Array) -> None:
    """Solves L^T x = vector in place, as far as these panels go, the last first."""
    columns, starts, rows, offsets = shape
    sums, known = room[:WIDEST], room[WIDEST:]
    for panel in panels[::-1]:
        first, height = np.uint64(columns[panel]), np.uint64(starts[panel + 1] - starts[panel])
        width, at = np.uint64(columns[panel + 1]) - first, np.uint64(offsets[panel])
        start = np.uint64(starts[panel])
        for i in range(height):
            known[i] = vector[rows[start + i]]
        _dot_columns(values, at, height, (width, height), known, width, sums)
        for i in range(width):
            known[i] -= sums[i]
        _dot_columns(values, at, height, (_0, width), known, width, sums)
        for i in range(width):
            vector[first + i] = sums[i]
