"""Read the text of an objective's cells as numbers or times, and never guess in silence."""

from pderank._tables.values.errors import CellError, refuse_any
from pderank._tables.values.marks import Doubt
from pderank._tables.values.numbers import common_type, fit_floats, proven_mark, to_numbers
from pderank._tables.values.parser import ColumnParser
from pderank._tables.values.tidying import is_number_or_missing, missing_words

__all__ = [
    "CellError",
    "ColumnParser",
    "Doubt",
    "common_type",
    "fit_floats",
    "is_number_or_missing",
    "missing_words",
    "proven_mark",
    "refuse_any",
    "to_numbers",
]
