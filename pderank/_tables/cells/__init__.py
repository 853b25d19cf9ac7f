"""Read the text of an objective's cells as numbers or times, and never guess in silence."""

from pderank._tables.cells.errors import CellError
from pderank._tables.cells.numbers import fit_floats, proven_mark
from pderank._tables.cells.parser import ColumnParser, common_type, is_number_or_missing

__all__ = [
    "CellError",
    "ColumnParser",
    "common_type",
    "fit_floats",
    "is_number_or_missing",
    "proven_mark",
]
