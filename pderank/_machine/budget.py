"""Decide when the kernels are worth loading.

Loading them takes far longer than ranking a small table in NumPy, but NumPy is the slower once they
are loaded. So a process stays with NumPy until it has spent there about what loading costs, or
meets a job too large for it. It thus never loses much more than that cost.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

seconds_left = 0.5


def uses_kernels() -> bool:
    return seconds_left <= 0


def switch_to_kernels() -> None:
    """For a caller that knows of much work to come."""
    global seconds_left
    seconds_left = 0


def without_kernels(work: Callable[..., Result | None], *arguments: Any) -> Result | None:
    """The result of `work`, or None if the kernels should do it. `work` declines with None."""
    global seconds_left
    if seconds_left <= 0:
        return None
    start = time.thread_time()
    result = work(*arguments)
    seconds_left = 0 if result is None else seconds_left - (time.thread_time() - start)
    return result
