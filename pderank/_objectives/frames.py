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
        if not nw.is_ordered_categorical(series):
            raise TypeError(f"{label} is a categorical without an order; give it one")
        return to_column(_category_codes(series), label, series.is_null().to_numpy())
    if dtype in (nw.Int128, nw.UInt128) or dtype.is_decimal():
        return to_column(np.array(series.to_list(), object), label)
    if (dtype.is_integer() or dtype == nw.Boolean) and series.null_count():
        # NumPy would widen these to float64, which cannot hold every integer.
        filled = series.fill_null(False if dtype == nw.Boolean else 0)
        return to_column(filled.to_numpy(), label, series.is_null().to_numpy())
    return to_column(series.to_numpy(), label)


def _category_codes(series: nw.Series) -> np.ndarray:
    native = series.to_native()
    if series.implementation.is_polars():
        return native.to_physical().fill_null(0).to_numpy()
    if hasattr(native, "cat"):
        return native.cat.codes.to_numpy()
    return series.to_arrow().indices.fill_null(0).to_numpy()
