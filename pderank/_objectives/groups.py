"""Number the groups that `groups=` describes."""

from typing import Any

import numpy as np

from pderank._objectives.columns import is_missing


def group_codes(groups: Any, n_rows: int) -> np.ndarray:
    """One int64 a row, equal within a group and below `n_rows`. Missing labels form one group."""
    if isinstance(groups, str):
        raise ValueError(f"groups={groups!r} names a column, but X has no column of that name")
    labels = _labels(groups)
    if labels.shape != (n_rows,):
        raise ValueError(
            f"groups must hold one label for each of the {n_rows} rows, "
            f"but has shape {labels.shape}"
        )
    if labels.dtype.kind in "iu" and n_rows and int(labels.max()) - int(labels.min()) < n_rows:
        wide = labels.astype(np.int64)  # Wraps above 2**63, which leaves differences intact.
        return wide - wide[labels.argmin()]
    if labels.dtype.kind != "O":
        return np.unique(labels, return_inverse=True)[1].astype(np.int64, copy=False)
    return _object_codes(labels)


def _labels(groups: Any) -> np.ndarray:
    if isinstance(groups, np.ndarray) and hasattr(groups, "mask") and groups.ndim == 1:
        groups = groups.tolist()  # Masked labels become None.
    if isinstance(groups, list | tuple):
        # NumPy would turn 1 and "1" into the same text, and tuples into a second axis.
        return np.fromiter(groups, object, len(groups))
    labels = np.asarray(groups)
    if labels.dtype.kind == "f" and labels.ndim == 1 and (np.abs(labels) >= 2**53).any():
        # Integer ids with a null among them arrive as floats, which can merge neighbours.
        for method in ("to_list", "to_pylist"):
            if hasattr(groups, method):
                return _labels(getattr(groups, method)())
    return labels


def _object_codes(labels: np.ndarray) -> np.ndarray:
    seen: dict[Any, int] = {}
    try:
        codes = np.array([seen.setdefault(label, len(seen)) for label in labels], np.int64)
    except TypeError as error:
        raise TypeError(f"the labels in groups must be hashable: {error}") from None
    missing = [code for label, code in seen.items() if is_missing(label)]
    if len(missing) > 1:
        codes[np.isin(codes, missing)] = missing[0]
    return codes
