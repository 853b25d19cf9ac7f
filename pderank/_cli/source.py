"""Open the files that the user named, and find their objectives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from pderank._cli.report import progress_bar

if TYPE_CHECKING:
    from pderank._tables.reader import ObjectiveReader
    from pderank._tables.table import Table


@dataclass(frozen=True)
class Source:
    """The files and the objectives that the user named."""

    files: tuple[str, ...]
    reading: dict[str, Any]  # The fields of `ReadOptions`.
    order: tuple[str, ...] = ()
    minimize: tuple[str, ...] = ()
    maximize: tuple[str, ...] = ()

    @contextmanager
    def open(
        self, group_by: Sequence[str] = (), violation: Sequence[str] = ()
    ) -> Iterator[ObjectiveReader]:
        from pderank._tables.names import find_columns

        with self.open_table([*self.minimize, *self.maximize, *group_by, *violation]) as table:
            groups = find_columns(table, group_by)
            limits = list(dict.fromkeys(find_columns(table, violation)))
            names, maximize = self._objectives(table, groups + limits)
            yield self.reader(table, names, maximize, groups, violation=limits)

    @contextmanager
    def open_table(self, wanted: Sequence[str]) -> Iterator[Table]:
        from pderank._tables.names import ColumnError
        from pderank._tables.opening import open_table
        from pderank._tables.table import ReadOptions

        try:
            with (
                open_table(self.files, ReadOptions(**self.reading), wanted) as table,
                progress_bar() as table.on_progress,
            ):
                yield table
        except ColumnError as error:
            raise click.UsageError(str(error)) from None

    def reader(
        self,
        table: Table,
        names: Sequence[str],
        maximize: Sequence[bool],
        groups: Sequence[str] = (),
        grades: Mapping[str, tuple[str, ...]] | None = None,
        violation: Sequence[str] = (),
    ) -> ObjectiveReader:
        """`grades` stands in for those of --order."""
        from pderank._tables.reader import ObjectiveReader
        from pderank._tables.table import ReadOptions

        grades = self.grades(table, names) if grades is None else grades
        options = ReadOptions(**self.reading)
        return ObjectiveReader(table, names, maximize, options, groups, grades, violation)

    def grades(self, table: Table, objectives: Sequence[str]) -> dict[str, tuple[str, ...]]:
        from pderank._tables.values.grades import find_grades

        grades = find_grades(table, self.order)
        for name in grades.keys() - set(objectives):
            raise click.UsageError(f"--order names {name!r}, which is not among the objectives.")
        return grades

    def _objectives(self, table: Table, others: list[str]) -> tuple[list[str], list[bool]]:
        from pderank._tables.names import find_columns, list_columns

        low, high = find_columns(table, self.minimize), find_columns(table, self.maximize)
        if not (self.minimize or self.maximize or table.has_header):
            low = [name for name in table.files[0].columns if name not in others]
        names = low + high
        if not names:
            raise click.UsageError(
                f"Name the objectives in {table.name} with --min and --max.\n{list_columns(table)}"
            )
        for name, count in Counter(names).items():
            if count > 1:
                raise click.UsageError(f"{name!r} is named more than once in --min and --max.")
        return names, [False] * len(low) + [True] * len(high)
