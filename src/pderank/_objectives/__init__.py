"""The one place where input is checked, and the form in which kernels read it."""

from pderank._objectives.check import check_objectives
from pderank._objectives.objectives import Objectives

__all__ = ["Objectives", "check_objectives"]
