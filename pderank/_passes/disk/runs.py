"""Sorted runs in one temporary file, which are read back across, a slab at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pderank._exact.slabs.plan import Plan
from pderank._exact.slabs.step import box_of, joint_box
from pderank._machine.threads import thread_count
from pderank._passes.disk.files import Scratch
from pderank._tables.memory import working_bytes

_KEY_BYTES = 8
_SLAB_BYTES = 1 << 27  # By `working_bytes`. Larger slabs are no quicker.


def slab_rows(n_keys: int) -> int:
    return _SLAB_BYTES // working_bytes(1, n_keys)


def planned_slabs(n_rows: int, n_keys: int) -> int:
    """They are planned small and joined later, so that they can leave room for the summary."""
    return 1 + 3 * n_rows // slab_rows(n_keys)


class Slab(NamedTuple):
    keys: np.ndarray  # A piece of each run, one after another.
    ahead: np.ndarray  # The box around the rows of later slabs.
    pieces: list[tuple[int, int]]  # Where each one's first key is in the file, and its length.
    share: float  # Of all rows, in this slab and those before it.


class Runs:
    """A run is stored key after key. Results take the place of the first."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._file = plan, Scratch()
        self._runs: list[tuple[int, np.ndarray]] = []  # Each one's start, and its pieces' bounds.
        nothing = box_of(np.empty((len(plan.columns), 0), np.int64))
        self._boxes = np.array([nothing] * (len(plan.splitters) + 1))

    def add(self, keys: np.ndarray) -> np.ndarray:
        """Store some rows, and return the place of each in their run."""
        run, bounds = self._plan.cut(keys, thread_count())
        self._runs.append((self._file.write(run.keys), bounds.astype(np.int32)))
        filled = np.flatnonzero(np.diff(bounds))
        for side, extreme in enumerate([np.minimum, np.maximum]):
            found = extreme.reduceat(run.keys, bounds[filled], axis=1).T
            self._boxes[filled, side] = extreme(self._boxes[filled, side], found)
        return run.places

    def slabs(self, most_rows: Callable[[], int]) -> Iterator[Slab]:
        """The plan's slabs, with neighbours joined for as long as they stay within `most_rows`."""
        ends, first = sum(bounds.astype(np.int64) for _, bounds in self._runs), 0
        assert isinstance(ends, np.ndarray)
        while first < len(self._boxes):
            last = max(ends.searchsorted(ends[first] + most_rows(), "right") - 1, first + 1)
            keys = np.empty((len(self._plan.columns), ends[last] - ends[first]), np.int64)
            pieces, done = [], 0
            for run_start, bounds in self._runs:
                start = run_start + _KEY_BYTES * int(bounds[first])
                size = int(bounds[last] - bounds[first])
                for j, room in enumerate(keys[:, done : done + size]):
                    self._file.read(room, start + _KEY_BYTES * j * int(bounds[-1]))
                pieces.append((start, size))
                done += size
            yield Slab(keys, joint_box(self._boxes[last:]), pieces, ends[last] / max(ends[-1], 1))
            first = last

    def put(self, slab: Slab, results: np.ndarray) -> None:
        """Store an int64 for each row of a slab."""
        for start, size in slab.pieces:
            self._file.write(results[:size], start)
            results = results[size:]

    def results(self) -> Iterator[np.ndarray]:
        for start, bounds in self._runs:
            yield self._file.read(np.empty(bounds[-1], np.int64), start)
