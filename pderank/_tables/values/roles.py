"""What the user wants of a table's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pderank._tables.values.grades import Grades


@dataclass(frozen=True)
class Roles:
    objectives: Sequence[str]
    maximize: Sequence[bool]
    group_by: Sequence[str] = ()
    violation: Sequence[str] = ()
    measures: Sequence[str] = ()  # Read as objectives are, but not ranked.
    grades: Mapping[str, Grades] = field(default_factory=dict)  # In place of the file's own.

    @property
    def required(self) -> list[str]:
        """The columns without whose value a row has no rank."""
        return list(dict.fromkeys([*self.objectives, *self.violation]))
