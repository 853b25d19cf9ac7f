"""The warnings and errors that more than one layer raises."""

import os
import sys
import warnings
from importlib import import_module
from numbers import Integral
from types import FrameType, ModuleType
from typing import Any


class AccuracyWarning(UserWarning):
    """The approximate ranks are poor, as measured or forecast; `exact_rank` is the better tool."""


def warn_inaccurate(reason: str) -> None:
    """Issue an `AccuracyWarning` that points at the caller's line, not at ours."""
    level, package = 1, os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    tool = 'exact_rank is the better tool here, or exact_fronts="all" for new rows'
    message = f"approximate ranks may be poor: {reason}; {tool}"
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def check_integer(name: str, value: Any, least: int) -> int:
    """Return `value` as an int, or raise an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}, which comes with pderank's {extra!r} extra: "
            f'in a clone of pderank, run {sys.executable} -m pip install ".[{extra}]"'
        ) from error
