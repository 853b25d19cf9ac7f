"""The distinct points of an archive."""

from collections.abc import Sequence

import numpy as np

from pderank._ranking.archive.tree import Tree

_LIMITS = np.iinfo(np.int64)


class Points:
    """Offers one row or many; `Tree.offer` has the terms."""

    def __init__(self, formats: str, maximize: Sequence[bool]) -> None:
        magnitudes = [_LIMITS.max if format == "d" else 0 for format in formats]
        flips = np.array([_LIMITS.min if format == "Q" else 0 for format in formats])
        masks = np.array([magnitudes, np.where(maximize, ~flips, flips)])
        self._offer = Tree(
            masks, np.empty((0, len(formats)), np.int64), np.empty(0, np.int64)
        ).offer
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
