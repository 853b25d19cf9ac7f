"""Identify the package's source, from which every kernel is compiled."""

import os
from collections.abc import Iterator
from functools import cache

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def _files(folder: str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_size, entry.stat().st_mtime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _files(entry.path)


def _listing() -> list[tuple[str, int, int]]:
    try:
        return sorted(_files(PACKAGE))
    except OSError:  # As in a ZIP file.
        return []


_AT_IMPORT = _listing()


def fingerprint() -> str | None:
    """A hash of all the source, or None if the running code may not be what is on disk.

    That happens when the package is edited or upgraded under a running process.
    """
    try:
        digest = _digest()
    except OSError:
        return None
    return digest if _AT_IMPORT and _listing() == _AT_IMPORT else None


@cache
def _digest() -> str:
    import hashlib  # Most processes never load a kernel.

    digest = hashlib.sha256()
    for path, size, _ in _AT_IMPORT:
        with open(path, "rb") as file:
            digest.update(f"{path[len(PACKAGE) :]!a} {size}\n".encode() + file.read())
    return digest.hexdigest()[:24]
