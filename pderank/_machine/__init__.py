"""What kernels need of the machine: a compiler and its cache, threads and single instructions."""

from collections.abc import Callable

# Imported first, so that it sees the files as they are before any other module is read.
from pderank._machine import sources  # noqa: F401

# Each is called before a kernel is compiled, with whether the result can be cached.
before_compiling: list[Callable[[bool], None]] = []
