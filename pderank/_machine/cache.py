"""Keep compiled kernels on disk.

Numba's own cache looks only at a kernel's own file, so it keeps the old code of what the kernel
calls in other files. Here each state of the whole source has a folder of its own, and each file in
it has a checksum. Whatever goes wrong with a file, the kernel is compiled again.
"""

import hashlib
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from pderank._machine import before_compiling, sources

_config: Any = numba.config  # Its attributes are set as it runs.

_FOLDER = "pderank-kernels"
_KEPT_SOURCES = 4  # Environments with different versions may share a cache.
_CHECKSUM_BYTES = 32


def folders() -> list[Path]:
    """Where this source's kernels may be. The first that is writable receives new ones."""
    if (fingerprint := sources.fingerprint()) is None:
        return []
    beside, own = Path(sources.PACKAGE, "__pycache__"), AppDirs("numba", False).user_cache_dir
    roots = [_config.CACHE_DIR] if _config.CACHE_DIR else [beside, own]
    return [Path(root, _FOLDER, fingerprint) for root in roots]


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            if not folder.is_dir():
                folder.mkdir(parents=True, exist_ok=True)
                _remove_old(folder)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _remove_old(newest: Path) -> None:
    others = [folder for folder in newest.parent.iterdir() if folder != newest]
    for folder in sorted(others, key=os.path.getmtime, reverse=True)[_KEPT_SOURCES - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)


class KernelCache(caching.NullCache):
    """The cache of one kernel, with the methods that Numba's dispatcher calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self.unsaved = False  # Whether a version was compiled and could not be written.

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        for folder in folders():
            with suppress(Exception):
                content = (folder / name).read_bytes()
                payload = content[_CHECKSUM_BYTES:]
                if content[:_CHECKSUM_BYTES] == _checksum(folder / name, payload):
                    # Running needs only Numba's runtime, not its compiler, which is slow to load.
                    rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        for listener in before_compiling:
            listener(writable_folder() is not None)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = writable_folder()
        # Dynamic globals are addresses, which mean nothing to another process.
        if folder is None or result.library.has_dynamic_globals:
            self.unsaved = True
            return
        path = folder / self._file_name(signature, result.codegen)
        temporary = path.with_name(os.urandom(8).hex())
        try:
            payload = serialize.dumps(result._reduce())
            temporary.write_bytes(_checksum(path, payload) + payload)
            temporary.replace(path)
        except Exception:
            self.unsaved = True
        finally:
            with suppress(OSError):
                temporary.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """The kernel's name, and a hash of all else but the source that shapes its code."""
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        options = _config.BOUNDSCHECK, int(_config.OPT)
        key = repr((tools, options, codegen.magic_tuple(), [str(kind) for kind in signature]))
        name = self._name.rpartition(".")[2]
        return f"{name}-{hashlib.sha256((self._name + key).encode()).hexdigest()[:24]}"


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the file's place too, so that no file can stand in for another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()
