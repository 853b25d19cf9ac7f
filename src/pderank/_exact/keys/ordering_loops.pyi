from numpy import ndarray

def sort_buckets(
    keys: ndarray, bounds: ndarray, values: ndarray, order: ndarray, is_new: ndarray
) -> None: ...
