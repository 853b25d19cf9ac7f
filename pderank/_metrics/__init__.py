"""How close approximate ranks are to exact ones."""

from pderank._metrics.comparison import compare
from pderank._metrics.estimate import estimate_accuracy

__all__ = ["compare", "estimate_accuracy"]
