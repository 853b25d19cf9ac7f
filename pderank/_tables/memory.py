"""Refuse work that cannot fit in memory, before the system kills it without a word."""

import os
from contextlib import suppress
from pathlib import Path

from pderank._tables.messages import TableError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """The bytes that the machine or container has; infinite where the system does not say."""
    limits = [_physical_memory()]
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        if (n_pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return n_pages * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError, OSError):
        import psutil  # Windows has no sysconf, and not every build for macOS knows those names.

        return psutil.virtual_memory().total
    return float("inf")


def working_bytes(n_rows: int, n_columns: int) -> int:
    """About the peak memory of ranking rows that are all held at once."""
    return n_rows * (8 + 40 * n_columns)


def require_memory(n_bytes: int, what: str, advice: str) -> None:
    limit = memory_limit()
    if n_bytes > limit:
        raise TableError(
            f"{what} needs about {n_bytes / 2**30:.1f} GiB of memory, but there are only "
            f"{limit / 2**30:.1f} GiB. {advice}"
        )
