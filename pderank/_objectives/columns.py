"""Turn one column of any real dtype into something that kernels can read."""

import datetime as dt
import reprlib
import sys
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from pderank._objectives.layout import KINDS

_EPOCH = dt.datetime(1970, 1, 1)


class Column(NamedTuple):
    """One objective, sharing the user's memory wherever its dtype allows."""

    values: np.ndarray
    missing: np.ndarray | None = None  # For dtypes that have no NaN.
    unit: int = 1  # Nanoseconds a tick, for times.
    order: np.ndarray | None = None  # Dense ranks, where float64 `values` lost digits.
    is_date: bool = False  # Counted from 1970.
    categories: tuple[str, ...] | None = None  # What the codes of a categorical stand for.

    def take(self, rows: slice | np.ndarray) -> "Column":
        missing = None if self.missing is None else np.ascontiguousarray(self.missing[rows])
        order = None if self.order is None else self.order[rows]
        return self._replace(values=self.values[rows], missing=missing, order=order)

    def missing_rows(self) -> np.ndarray:
        missing = self.values != self.values
        return missing if self.missing is None else missing | self.missing

    def to_floats(self) -> np.ndarray:
        """A float64 copy, with times in nanoseconds and NaN where missing."""
        floats = np.multiply(self.values, self.unit, dtype=np.float64)
        if self.missing is not None:
            floats[self.missing] = np.nan
        return floats

    def offsets(self) -> np.ndarray:
        """float64 with the values' differences, which large integers would otherwise lose."""
        if self.values.dtype.kind == "f" or not len(self.values):
            return self.values.astype(np.float64)
        wide = self.values.astype(f"{self.values.dtype.kind}8")
        return (wide - wide.min()).view(np.uint64).astype(np.float64)


def to_column(values: np.ndarray, label: str, missing: np.ndarray | None = None) -> Column:
    """Wrap a 1-D array. `label` names it in errors; `missing` flags rows to disregard."""
    if values.ndim != 1:
        raise ValueError(f"{label} must hold one value a row, but has shape {values.shape}")
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    if values.dtype in KINDS:
        return Column(values, _mask_or_none(missing))
    if values.dtype.kind == "b":
        return Column(values.view(np.uint8), _mask_or_none(missing))
    if values.dtype == np.float16:
        return Column(values.astype(np.float32), _mask_or_none(missing))
    if values.dtype.kind == "f":
        return _rounded(values, _either(missing, np.isnan(values)))
    if values.dtype.kind in "mM":
        return _times(values, missing)
    if values.dtype.kind == "O":
        return _objects(values, label, missing)
    if values.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {label} has no order")
    raise TypeError(
        f"{label} holds {'text' if values.dtype.kind in 'SUT' else values.dtype}, not numbers; "
        "leave it out, or convert it to numbers or an ordered categorical"
    )


def from_objects(values: list[Any], label: str) -> Column:
    """A column of Python objects, each of which is checked by itself."""
    return to_column(np.fromiter(values, object, len(values)), label)


def unordered(label: str) -> TypeError:
    return TypeError(f"{label} is a categorical without an order; give it one")


def _mask_or_none(missing: np.ndarray | None) -> np.ndarray | None:
    return np.ascontiguousarray(missing, bool) if missing is not None and missing.any() else None


def _either(missing: np.ndarray | None, more: np.ndarray) -> np.ndarray:
    return more if missing is None else missing | more


def _times(values: np.ndarray, missing: np.ndarray | None) -> Column:
    name, multiple = np.datetime_data(values.dtype)
    if name in "YM" and values.dtype.kind == "M":
        values, name, multiple = values.astype("datetime64[D]"), "D", 1
    tick = np.array(multiple, f"timedelta64[{name}]")
    has_whole_nanoseconds = name in ("W", "D", "h", "m", "s", "ms", "us", "ns")
    unit = tick // np.timedelta64(1, "ns") if has_whole_nanoseconds else 1
    missing = _mask_or_none(_either(missing, np.isnat(values)))
    return Column(values.view(np.int64), missing, int(unit), is_date=values.dtype.kind == "M")


def _rounded(values: np.ndarray, missing: np.ndarray) -> Column:
    """Round to float64, and keep the true order beside it if rounding changed a value."""
    values = np.where(missing, 0, values)
    with np.errstate(over="ignore"):
        rounded = np.clip(values, -sys.float_info.max, sys.float_info.max).astype(np.float64)
    rounded[values == np.inf], rounded[values == -np.inf] = np.inf, -np.inf
    lossless = (rounded.astype(values.dtype) == values).all()
    order = None if lossless else np.unique(values, return_inverse=True)[1].astype(np.int64)
    return Column(rounded, _mask_or_none(missing), order=order)


def _objects(values: np.ndarray, label: str, missing: np.ndarray | None) -> Column:
    missing = _either(missing, np.array([is_missing(value) for value in values], bool))
    numbers = np.zeros(len(values), object)
    for row in np.flatnonzero(~missing).tolist():
        numbers[row] = _number(values[row], label, row)
    if all(type(number) is int for number in numbers):
        for limits in np.iinfo(np.int64), np.iinfo(np.uint64):
            if limits.min <= numbers.min(initial=0) and numbers.max(initial=0) <= limits.max:
                return Column(numbers.astype(limits.dtype), _mask_or_none(missing))
    return _rounded(numbers, missing)


def is_missing(value: Any) -> bool:
    """Whether a Python object is None, NaN, NaT or pandas' NA."""
    if value is None or type(value).__name__ == "NAType":
        return True
    return (value != value) is True or (value != value) is np.True_


def _number(value: Any, label: str, row: int) -> Any:
    """A Python number that orders as `value` does; times become nanoseconds."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        ticks = _times(np.array([value]), None)
        return int(ticks.values[0]) * ticks.unit
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, int) else value
    if type(value).__name__ == "Period":  # pandas
        value = value.start_time
    if isinstance(value, dt.time):
        value = dt.datetime.combine(_EPOCH, value)
    if isinstance(value, dt.datetime):
        value -= _EPOCH if value.utcoffset() is None else _EPOCH.replace(tzinfo=dt.UTC)
    elif isinstance(value, dt.date):
        value -= _EPOCH.date()
    if isinstance(value, dt.timedelta):
        return value // dt.timedelta(microseconds=1) * 1000 + getattr(value, "nanoseconds", 0)
    raise TypeError(
        f"{label} holds {reprlib.repr(value)} in row {row}: each value of the argument must be a "
        "real number or a time; a string is never parsed as a number. Convert the column, as to an "
        "ordered categorical, or leave it out: once minimize is given, even as [], only the "
        "columns that you name count"
    )
