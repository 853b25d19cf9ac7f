"""Take the columns out of a pandas, Polars or Arrow table."""

from typing import Any

import narwhals as nw
import numpy as np

from pderank._objectives.columns import Column, to_column


def named_series(X: Any) -> dict[Any, nw.Series] | None:
    """The columns of a frame or series by name, or None if `X` is neither."""
    table = nw.from_native(X, pass_through=True, allow_series=True)
    if isinstance(table, nw.Series):
        return {table.name: table}
    if isinstance(table, nw.DataFrame):
        return {name: table.get_column(name) for name in table.columns}
    if isinstance(table, nw.LazyFrame):
        raise TypeError(
            "X is a lazy frame: collect it first, or see pderank.integrations.dask for Dask"
        )
    return None


def series_to_column(series: nw.Series, label: str) -> Column:
    dtype = series.dtype
    if dtype in (nw.Categorical, nw.Enum):
        if hasattr(getattr(series.to_native(), "dtype", None), "pyarrow_dtype"):
            series = _as_arrow(series)
        if not nw.is_ordered_categorical(series):
            raise TypeError(f"{label} is a categorical without an order; give it one")
        codes, categories = _codes_and_categories(series, label)
        column = to_column(codes, label, series.is_null().to_numpy())
        return column._replace(categories=tuple(map(str, categories)))
    if dtype == nw.Time:  # As Python objects, these would lose their nanoseconds.
        ticks = series.to_polars().to_physical()
        return to_column(ticks.fill_null(0).to_numpy(), label, ticks.is_null().to_numpy())
    if dtype in (nw.Int128, nw.UInt128) or dtype.is_decimal():
        return to_column(np.array(series.to_list(), object), label)
    if (dtype.is_integer() or dtype == nw.Boolean) and series.null_count():
        # NumPy would widen these to float64, which cannot hold every integer.
        filled = series.fill_null(False if dtype == nw.Boolean else 0)
        return to_column(filled.to_numpy(), label, series.is_null().to_numpy())
    return to_column(series.to_numpy(), label)


def _as_arrow(series: nw.Series) -> nw.Series:
    """Narwhals cannot look into a pandas column that holds an Arrow dictionary."""
    return nw.from_native(series.to_native().array.__arrow_array__(), series_only=True)


def _codes_and_categories(series: nw.Series, label: str) -> tuple[np.ndarray, list[Any]]:
    native = series.to_native()
    if series.implementation.is_polars():
        return native.to_physical().fill_null(0).to_numpy(), native.dtype.categories.to_list()
    if not series.implementation.is_pyarrow():
        return native.cat.codes.to_numpy(), native.cat.categories.tolist()
    whole = native.combine_chunks()
    categories = whole.dictionary.to_pylist()
    code_of = {value: code for code, value in enumerate(categories)}
    for chunk in native.chunks:
        codes = [code_of[value] for value in chunk.dictionary.to_pylist()]
        if codes != sorted(codes):
            raise ValueError(f"the chunks of {label} order their categories differently")
    return whole.indices.fill_null(0).to_numpy(), categories
