"""The distinct points of an archive: in a `Scan` at first, and in a `Tree` once that pays."""

from collections.abc import Sequence

import numpy as np

from pderank._machine.budget import without_kernels
from pderank._ranking.archive.scan import Scan, key_masks


class Points:
    """Offers one row or many; `Scan.offer` has the terms."""

    def __init__(self, formats: str, maximize: Sequence[bool]) -> None:
        self._scan = Scan(key_masks(formats, maximize))
        self._offer = self._scan_or_switch
        self._row, self._found = np.empty((1, len(formats)), np.int64), np.empty(1, np.int64)
        self._row_bytes, self._found_label = self._row.data.cast("B"), self._found.data

    def offer(self, words: np.ndarray, first_label: int) -> tuple[np.ndarray, list[int]]:
        """The label found for each row of `words`, and the labels dropped."""
        found = np.empty(len(words), np.int64)
        return found, self._offer(words if words.flags.carray else words.copy(), first_label, found)

    def offer_one(self, row: bytes, label: int) -> tuple[int, list[int]]:
        self._row_bytes[:] = row
        dropped = self._offer(self._row, label, self._found)
        return self._found_label[0], dropped

    def _scan_or_switch(self, words: np.ndarray, first_label: int, found: np.ndarray) -> list[int]:
        dropped = without_kernels(self._scan.offer, words, first_label, found)
        if dropped is not None:
            return dropped
        from pderank._ranking.archive.tree import Tree  # Imports Numba.

        self._offer = Tree(self._scan.masks, self._scan.keys.T, self._scan.labels).offer
        del self._scan
        return self._offer(words, first_label, found)
