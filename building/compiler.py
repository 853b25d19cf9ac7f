"""Find a C compiler, and call it.

The kernels use the vector extensions of GCC and Clang. Where neither works, pip installs `ziglang`,
which holds Clang, for the build alone. Python's own record of flags is not used, since it may be
for another compiler, or for the very processor that built Python.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

ZIG = "ziglang>=0.14.1"

_FLAGS = [
    *("-O3", "-g0", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-fwrapv"),
    # Fused multiply-adds would change last bits from one processor to another. The other two
    # flags change no value, and let loops with a square root or a choice be vectorised.
    *("-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"),
]
_LINKING = {
    "darwin": ["-shared", "-undefined", "dynamic_lookup"],
    "win32": ["-shared", f"-L{Path(sys.base_prefix, 'libs')}", "-lpython3"],
}.get(sys.platform, ["-shared"])
_PROBE = "#include <string.h>\ntypedef int vector __attribute__((vector_size(16)));\nvector v;\n"


@cache
def system_compiler() -> list[str] | None:
    """The first compiler that can build a library: the one in CC, or one on PATH."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.c").write_text(_PROBE)
        for name in filter(None, (os.environ.get("CC"), "cc", "gcc", "clang")):
            command = shlex.split(name)
            with suppress(OSError, subprocess.CalledProcessError):
                probe = [*command, *_FLAGS, "probe.c", "-o", "probe", *_LINKING]
                subprocess.run(probe, cwd=folder, capture_output=True, check=True)
                return command
    return None


def require_python_headers() -> None:
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        version = sysconfig.get_python_version()
        sys.exit(
            f"pderank cannot compile its kernels: Python.h is not in "
            f"{sysconfig.get_path('include')}. Install Python's headers: python{version}-dev on "
            f"Debian or Ubuntu, python{version}-devel on Fedora or RHEL, python3-dev on Alpine."
        )


def compile_module(source: Path, target: Path, flags: list[str]) -> None:
    """Build one extension module. CFLAGS comes last, so that it can add or undo a flag."""
    # Unless told otherwise, Zig builds for this very processor.
    compiler = system_compiler() or [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    headers = [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]
    asked = shlex.split(os.environ.get("CFLAGS", ""))
    target.parent.mkdir(parents=True, exist_ok=True)
    cache = {f"ZIG_{scope}_CACHE_DIR": str(source.parent / "zig") for scope in ("GLOBAL", "LOCAL")}
    subprocess.run(
        [*compiler, *_FLAGS, *headers, *flags, *asked, source, "-o", target, *_LINKING],
        env=os.environ | cache,
        check=True,
    )
