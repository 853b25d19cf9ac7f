"""Choose among the rows once their fronts are known, and explain the choice."""

from pderank._exact.rank import rows_on_first_fronts
from pderank._selection.balanced import compromise
from pderank._selection.beaten import dominated_by
from pderank._selection.best import constrained_fronts, select
from pderank._selection.crowding import crowding_distance, crowding_in_fronts

__all__ = [
    "compromise",
    "constrained_fronts",
    "crowding_distance",
    "crowding_in_fronts",
    "dominated_by",
    "rows_on_first_fronts",
    "select",
]
