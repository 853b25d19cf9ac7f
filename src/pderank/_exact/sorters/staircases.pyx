# Built for each instruction set.
"""Three objectives: one sweep, with a staircase for each front.

A front's staircase holds those of its points so far that are undominated in the last two
coordinates, (y, z). The front dominates a new point exactly if a step lies below it in both. To
*probe* a front is to ask that, and a point's rank is the first front that does not dominate it.

Fronts only gain points, so a rank found early is a lower bound. A batch of points finds such bounds
side by side, where no probe waits for a branch or for another's memory. One probe then confirms
most of them, and also finds where the new step goes.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from pderank._exact.sorters.steps cimport (
    NODE, Y, Z, add_step, add_to_leaf, child_of, dominates, is_full, n_left_of, new_root
)
from pderank._machine.interrupts cimport spend
from pderank._machine.lanes cimport FAR, lanes_above, lanes_below, list_above
from pderank._machine.words cimport count_bits

import numpy as np

from pderank._machine.lanes import empty_aligned


cdef enum:
    BATCH = 128
    SPARE_NODES = 16  # More than one point can use: a new root and a split on every level.

cdef enum:
    ROOT, HEIGHT


@cython.final
cdef class Sweep:
    """Ranks points, at most `cap`, as they come in the order of their first coordinate.

    In each other coordinate, the points are distinct and lie in `range(n_points)`. `cap` is at
    most the number of fronts that there can be.
    """

    cdef int64_t[:, ::1] fronts  # The root and the height of each front's B-tree in `nodes`.
    cdef int32_t[::1] nodes
    # The last rank seen in each cell of a coarse grid over (y, z), where a search starts.
    cdef int32_t[:, ::1] guesses
    cdef int64_t n_fronts, n_nodes, cell_bits

    def __init__(self, n_points, cap):
        self.fronts = np.empty((cap, 2), np.int64)
        self.cell_bits = n_points.bit_length() - 3 * n_points.bit_length() // 8
        self.guesses = np.zeros(((n_points >> self.cell_bits) + 1,) * 2, np.int32)
        self.nodes = empty_aligned(NODE * (n_points // 8 + 4 * SPARE_NODES), np.int32)
        self.n_fronts, self.n_nodes = 0, 1  # Node 0 is the margin that `splice_lanes` reads.

    def rank(
        self,
        const int32_t[::1] ys,
        const int32_t[::1] zs,
        int64_t[::1] ranks,
        const int64_t[::1] known=None,
    ):
        """Fill the `ranks` of the next points. `known` is as for `rank_distinct`."""
        cdef int64_t first = 0, n_before = 0, steps = 0, count, i
        cdef int32_t[BATCH] bounds
        cdef bint has_known = known is not None, has_bounds
        with nogil:
            while first < ys.shape[0]:
                count = min(<int64_t>BATCH, ys.shape[0] - first)
                # Along a chain the points open front after front, and bounds are soon out of date.
                has_bounds, n_before = 0 < self.n_fronts < n_before + BATCH // 4, self.n_fronts
                if has_bounds:
                    self.bound(&ys[first], &zs[first], count, bounds)
                for i in range(first, first + count):
                    if has_known and known[i] >= 0:
                        ranks[i] = self.place_known(ys[i], zs[i], known[i])
                    else:
                        ranks[i] = self.place(ys[i], zs[i], bounds[i - first] if has_bounds else -1)
                first += count
                spend(&steps, 8 * count)

    cdef void bound(
        self, const int32_t* ys, const int32_t* zs, int64_t n_open, int32_t* bounds
    ) noexcept nogil:
        """Search for a batch of points, a probe of each at a time: gallop, then bisect."""
        # Open searches come first in these. A rank is in range(least, beyond), or is beyond.
        cdef int32_t[BATCH] point, y, z, least, beyond, probe, beaten
        cdef int32_t[BATCH + 16] left
        cdef int64_t[BATCH] at
        cdef uint64_t[BATCH] widths
        cdef int64_t height, node, child, n_left, k, i, _
        cdef int32_t stride = 1, middle, last = self.n_fronts - 1
        cdef int32_t[::1] nodes = self.nodes
        cdef int64_t[:, ::1] fronts = self.fronts
        for k in range(n_open):
            probe[k] = self.guesses[ys[k] >> self.cell_bits, zs[k] >> self.cell_bits]
        for k in range(n_open):
            point[k], y[k], z[k] = k, ys[k], zs[k]
            least[k], beyond[k], probe[k] = 0, last + 1, min(probe[k], last)
        while n_open:
            height = 0
            for k in range(n_open):
                at[k], height = fronts[probe[k], ROOT], max(height, fronts[probe[k], HEIGHT])
            for _ in range(height):
                for k in range(n_open):
                    node = at[k]
                    child = child_of(nodes, node, n_left_of(nodes, node, y[k]) - 1)
                    at[k] = child if child else node
            for k in range(n_open):
                beaten[k] = dominates(nodes, at[k], y[k], z[k])
            for k in range(n_open):  # This loop is vectorised.
                least[k] = probe[k] + 1 if beaten[k] else least[k]
                beyond[k] = beyond[k] if beaten[k] else probe[k]
                middle = least[k] + ((beyond[k] - least[k]) >> 1)
                probe[k] += max(min(middle - probe[k], stride), -stride)
                widths[k] = beyond[k] - least[k]
            n_left = list_above(widths, n_open, 0, left)
            for k in range(n_open):
                bounds[point[k]] = least[k]
            for k in range(n_left):
                i = left[k]
                point[k], y[k], z[k] = point[i], y[i], z[i]
                least[k], beyond[k], probe[k] = least[i], beyond[i], probe[i]
            n_open, stride = n_left, min(stride, FAR // 2) * 2

    cdef inline int64_t place(self, int32_t y, int32_t z, int64_t least) except -1 nogil:
        """Find a point's rank, given a lower bound or -1, and add it to that front."""
        cdef int32_t* guess = &self.guesses[y >> self.cell_bits, z >> self.cell_bits]
        cdef int64_t rank = max(least, 0), beyond = self.n_fronts, stride = 1, node
        cdef int64_t probe = least if least >= 0 else min(<int64_t>guess[0], beyond - 1)
        cdef int64_t leaf = 0, hides_more  # The leaf that can take the step by itself.
        while rank < beyond:  # Gallop, then bisect.
            node = self.descend(probe, y, z, &hides_more)
            if dominates(self.nodes, node, y, z):
                rank, probe = probe + 1, max(probe + stride, <int64_t>guess[0])
            else:
                beyond, probe, leaf = probe, probe - stride, 0 if hides_more else node
            stride *= 2
            if not rank <= probe < beyond:
                probe, stride = (rank + beyond) >> 1, self.n_fronts
        guess[0] = rank
        if leaf and not is_full(self.nodes, leaf):
            add_to_leaf(self.nodes, leaf, y, z)
        elif rank < self.fronts.shape[0]:
            self.add(rank, y, z)
        return rank

    cdef int64_t place_known(self, int32_t y, int32_t z, int64_t rank) except -1 nogil:
        cdef int64_t hides_more
        if rank >= self.fronts.shape[0]:
            return self.fronts.shape[0]
        if rank >= self.n_fronts or not dominates(
            self.nodes, self.descend(rank, y, z, &hides_more), y, z
        ):
            self.add(rank, y, z)
        return rank

    cdef inline int64_t descend(
        self, int64_t front, int32_t y, int32_t z, int64_t* hides_more
    ) noexcept nogil:
        """The leaf of a front where (y, z) belongs, and whether it hides steps beyond that."""
        cdef int64_t node = self.fronts[front, ROOT], left, hidden = 0, _
        for _ in range(self.fronts[front, HEIGHT]):
            left = lanes_below(&self.nodes[node + Y], y)
            hidden |= lanes_above(&self.nodes[node + Z], z) & ~left
            node = child_of(self.nodes, node, count_bits(left) - 1)
        hides_more[0] = hidden
        return node

    cdef int add(self, int64_t rank, int32_t y, int32_t z) except -1 nogil:
        """Add a step to a front that does not dominate it, which may be a new one."""
        cdef int64_t n_wanted = self.n_nodes + max(rank - self.n_fronts, 0) + SPARE_NODES
        if n_wanted * NODE > self.nodes.shape[0]:
            self.grow(4 * n_wanted)
        cdef int64_t* front
        while self.n_fronts <= rank:
            front = &self.fronts[self.n_fronts, 0]
            front[ROOT], front[HEIGHT] = new_root(self.nodes, self.n_nodes, 0), 0
            self.n_fronts, self.n_nodes = self.n_fronts + 1, self.n_nodes + 1
        front = &self.fronts[rank, 0]
        if is_full(self.nodes, front[ROOT]):
            front[ROOT] = new_root(self.nodes, self.n_nodes, front[ROOT])
            front[HEIGHT], self.n_nodes = front[HEIGHT] + 1, self.n_nodes + 1
        self.n_nodes = add_step(self.nodes, self.n_nodes, front[ROOT], front[HEIGHT], y, z)
        return 0

    cdef int grow(self, int64_t n_nodes) except -1 with gil:
        larger = empty_aligned(n_nodes * NODE, np.int32)
        larger[:self.nodes.shape[0]] = self.nodes
        self.nodes = larger
        return 0
