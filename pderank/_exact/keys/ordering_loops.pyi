from numpy import ndarray

def classify(keys: ndarray, splitters: ndarray, buckets: ndarray, sizes: ndarray) -> None: ...
def deal(
    keys: ndarray,
    buckets: ndarray,
    start: int,
    stop: int,
    cursors: ndarray,
    values: ndarray,
    order: ndarray,
) -> None: ...
def sort_buckets(
    keys: ndarray, bounds: ndarray, values: ndarray, order: ndarray, is_new: ndarray
) -> None: ...
