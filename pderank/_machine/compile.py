"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from pderank._machine.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# error_model: a zero-division check in a loop would stop it from being vectorised.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

kernels: list[Any] = []  # Those whose modules have been imported.


def kernel(function: Function) -> Function:
    """Compile on first call, run without the GIL, and cache on disk where that is possible."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)  # What `cache=True` would set, on our own object.
    kernels.append(dispatcher)
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call; without a Python entry it compiles sooner."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
