"""The part of the build that `pyproject.toml` cannot state: the compiled kernels."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))

from building.compiler import ZIG, system_compiler
from building.kernels import LIMITED_API, BuildKernels, extensions

setup(
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildKernels},
    setup_requires=[] if system_compiler() else [ZIG],
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if LIMITED_API else {},
)
