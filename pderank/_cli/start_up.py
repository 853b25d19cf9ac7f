"""On a small table, loading libraries takes longer than ranking. This trims it."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

_BLAS = "scipy.linalg.cython_blas"


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """Imports make many objects and little garbage; searching them costs a fifth of a short run."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def load_numba_without_blas() -> None:
    """Numba imports all of scipy.linalg to learn whether it has BLAS, which no kernel uses."""
    if _BLAS not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[_BLAS]
