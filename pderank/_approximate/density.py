"""A binned kernel density estimate: count rows in cells, then smooth one axis at a time."""

import math
from collections.abc import Sequence

import numpy as np

from pderank._approximate.lookup import Lookup, cell_of, locate
from pderank._machine.compile import kernel
from pderank._machine.threads import map_rows
from pderank._objectives.blocks import BLOCK_ROWS

_KERNEL_RADIUS = 3.0  # In standard deviations.


def find_cells(
    values: np.ndarray, lookup: Lookup, shape: Sequence[int], threads: int
) -> np.ndarray:
    """The flat index of the cell of each row of `values`, which has shape (objectives, rows)."""
    cells = np.zeros(values.shape[1], np.uint32)

    def find(start: int, stop: int) -> None:
        for j, n_cells in enumerate(shape):
            scale, pieces, bounds, knots = (table[j] for table in lookup)
            column = values[j, start:stop]
            _add_axis(column, scale, pieces, bounds, knots, n_cells, cells[start:stop])

    map_rows(find, len(cells), threads)
    return cells


@kernel
def _add_axis(
    values: np.ndarray,
    scale: np.ndarray,
    pieces: np.ndarray,
    bounds: np.ndarray,
    knots: np.ndarray,
    n_cells: int,
    cells: np.ndarray,
) -> None:
    positions, scratch = np.empty(BLOCK_ROWS, np.uint32), np.empty(BLOCK_ROWS, np.uint64)
    for first in range(0, len(values), BLOCK_ROWS):
        count, target = min(BLOCK_ROWS, len(values) - first), cells[first:]
        locate(values[first:], count, scale, pieces, bounds, knots, scratch, positions)
        for i in range(count):
            target[i] = target[i] * np.uint32(n_cells) + cell_of(positions[i])


def count_cells(cells: np.ndarray, shape: Sequence[int], weight: float) -> np.ndarray:
    counts = np.zeros(shape)
    _count(cells, weight, counts.reshape(-1))
    return counts


@kernel
def _count(cells: np.ndarray, weight: float, counts: np.ndarray) -> None:
    for i in range(len(cells)):
        counts[cells[i]] += weight


def smooth(
    counts: np.ndarray,
    axis: int,
    widths: np.ndarray,
    bandwidth: float,
    *,
    at_nodes: bool,
    barriers: np.ndarray | None = None,
) -> np.ndarray:
    """Rows per unit of quantile along `axis`, at its nodes or at the centres of its cells.

    The kernel is a Gaussian of `bandwidth` cells, reflected at the ends of the axis and at each
    cell that `barriers` flags. It weighs counts and cell widths alike, so a constant stays one.
    """
    n_cells = len(widths)
    radius = min(max(math.ceil(_KERNEL_RADIUS * bandwidth), 1), n_cells)
    offsets = np.arange(-radius, radius + (not at_nodes))
    squares = (offsets + 0.5 * at_nodes) ** 2
    gaussian = np.exp((squares.min() - squares) / max(2 * bandwidth * bandwidth, 1e-6))

    targets = np.arange(n_cells + at_nodes)[:, None]
    first, length = np.array(0), np.array(n_cells)
    if barriers is not None:
        starts = np.flatnonzero(np.append(True, barriers[1:] | barriers[:-1]))
        lengths = np.diff(starts, append=n_cells)
        first, length = np.repeat(starts, lengths)[:, None], np.repeat(lengths, lengths)[:, None]
    folded = (targets + offsets - first) % (2 * length)
    sources = first + np.minimum(folded, 2 * length - 1 - folded)
    weights = gaussian / (gaussian * widths[sources]).sum(axis=1, keepdims=True)

    before, after = counts.shape[:axis], counts.shape[axis + 1 :]
    result = np.zeros((*before, len(targets), *after))
    in_three_axes = math.prod(before), -1, math.prod(after)
    taps = sources.astype(np.uint64)
    _blend(counts.reshape(in_three_axes), taps, weights, result.reshape(in_three_axes))
    return result


@kernel
def _blend(
    counts: np.ndarray, sources: np.ndarray, weights: np.ndarray, result: np.ndarray
) -> None:
    n_outer, n_targets, n_inner = result.shape
    for outer in range(n_outer):
        for target in range(n_targets):
            if n_inner == 1:
                total = 0.0
                for tap in range(sources.shape[1]):
                    total += weights[target, tap] * counts[outer, sources[target, tap], 0]
                result[outer, target, 0] = total
                continue
            for tap in range(sources.shape[1]):
                weight, source = weights[target, tap], sources[target, tap]
                for inner in range(n_inner):
                    result[outer, target, inner] += weight * counts[outer, source, inner]
