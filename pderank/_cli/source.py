"""Open the files that the user named, and find the columns that the options mean."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

import click

from pderank._cli.report import progress_bar
from pderank._tables.names import ColumnError, find_columns, list_columns
from pderank._tables.read.opening import open_table
from pderank._tables.table import ReadOptions, Table
from pderank._tables.values.grades import Grades, find_grades
from pderank._tables.values.reader import TableReader
from pderank._tables.values.roles import Roles


@dataclass(frozen=True)
class Source:
    """The files and the objectives that the user named."""

    files: tuple[str, ...]
    reading: ReadOptions
    order: tuple[str, ...] = ()
    minimize: tuple[str, ...] = ()
    maximize: tuple[str, ...] = ()

    @contextmanager
    def open(
        self,
        group_by: Sequence[str] = (),
        violation: Sequence[str] = (),
        measures: Sequence[str] = (),
    ) -> Iterator[TableReader]:
        """Each argument is the user's lists of columns, for the field of `Roles` with its name."""
        lists = (group_by, violation, measures)
        with self.open_table([*self.minimize, *self.maximize, *chain(*lists)]) as table:
            groups, violations, measured = (
                list(dict.fromkeys(find_columns(table, each))) for each in lists
            )
            names, maximize = self._objectives(table, groups + violations + measured)
            roles = Roles(names, maximize, groups, violations, measured, self.grades(table, names))
            yield TableReader(table, roles, self.reading)

    @contextmanager
    def open_table(self, wanted: Sequence[str]) -> Iterator[Table]:
        try:
            with (
                open_table(self.files, self.reading, wanted) as table,
                progress_bar() as table.on_progress,
            ):
                yield table
        except ColumnError as error:
            raise click.UsageError(str(error)) from None

    def grades(self, table: Table, objectives: Sequence[str]) -> dict[str, Grades]:
        grades = find_grades(table, self.order)
        for name in grades.keys() - set(objectives):
            raise click.UsageError(f"--order names {name!r}, which is not among the objectives.")
        return grades

    def _objectives(self, table: Table, others: list[str]) -> tuple[list[str], list[bool]]:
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
