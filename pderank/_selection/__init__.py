"""Choose among the rows once their fronts are known, and explain the choice."""

from pderank._selection.balanced import compromise
from pderank._selection.beaten import dominated_by
from pderank._selection.best import select
from pderank._selection.crowding import crowding_distance

__all__ = ["compromise", "crowding_distance", "dominated_by", "select"]
