"""Give types to the columns of a text file, for an output format that has them."""

from collections.abc import Iterable, Iterator

import polars as pl

from pderank._tables.cells import common_type
from pderank._tables.formats.text import TextTable
from pderank._tables.reader import ObjectiveReader
from pderank._tables.table import Rows


def with_types(reader: ObjectiveReader, chunks: Iterable[Rows], keep: str) -> Iterator[Rows]:
    """Objectives become what they were read as; other columns become numbers if no text is lost.

    That depends on every row, so it takes a pass of its own. The column `keep` is left alone.
    """
    extremes: dict[str, list[pl.Series]] = {}
    for rows in reader.chunks(whole_rows=True):
        for name, values in _converted(reader, rows).items():
            ends = pl.Series([values.min(), values.max()], dtype=values.dtype)
            extremes.setdefault(name, []).append(ends)
    types = {name: common_type(parts) for name, parts in extremes.items() if name != keep}
    for rows in chunks:
        converted = _converted(reader, rows, keep)
        for name, dtype in types.items():
            if dtype != pl.String:
                rows = rows.with_column(converted[name].cast(dtype).alias(name))
        yield rows


def _converted(
    reader: ObjectiveReader, rows: Rows, keep: str | None = None
) -> dict[str, pl.Series]:
    converted = dict(zip(reader.names, reader.values(rows), strict=True))
    if isinstance(reader.table, TextTable):  # In a workbook, text is text on purpose.
        for name in set(reader.table.columns) - {*converted, keep}:
            converted[name] = _without_loss(rows.column(name).alias(""))
    return converted


def _without_loss(cells: pl.Series) -> pl.Series:
    """The cells as numbers, if writing those would give the same text; 007 and 1.10 would not."""
    integers = cells.cast(pl.Int64, strict=False)
    is_integer = integers.cast(pl.String).eq_missing(cells)
    if is_integer.all():
        return integers
    floats = cells.cast(pl.Float64, strict=False)
    is_float = floats.cast(pl.String).eq_missing(cells)
    is_short = cells.str.len_bytes().fill_null(0) <= 15
    return floats if (is_float | (is_integer & is_short)).all() else cells
