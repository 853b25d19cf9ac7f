"""`pderank apply`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pderank._cli import options

if TYPE_CHECKING:
    from pderank._approximate import Model
    from pderank._tables.grades import Grades
    from pderank._tables.table import Table


@click.command(cls=options.TableCommand)
@click.argument("model_file", metavar="MODEL", type=click.Path(exists=True, dir_okay=False))
@options.file_options
@click.option(
    "--columns",
    multiple=True,
    metavar="COLUMNS",
    help="The objectives in the model's order, if FILE has other names for them.",
)
@options.destination_options
def apply(
    model_file: str,
    source: options.Source,
    columns: tuple[str, ...],
    destination: options.Destination,
) -> None:
    """Rank a table with a saved model.

    Each row gets the approximate rank that it would have among the rows that MODEL was fitted to.
    Grades are read in the model's order. FILE may be larger than memory, or - for standard input.

    \b
    Example:
      pderank apply flights.model february.csv -o ranked.csv
    """
    from pderank._approximate.model_file import read_model
    from pderank._cli.summary import APPROXIMATE, Summary, about
    from pderank._tables.names import find_columns
    from pderank._tables.ranks import apply_model

    target = Path(destination.output or "-")
    if target.exists() and target.samefile(model_file):
        raise click.UsageError(f"The ranked table would replace the model {model_file}.")
    model = read_model(model_file)
    wanted = list(columns) or [str(name) for name in model.names or ()]
    with source.open_table(wanted) as table:
        names = find_columns(table, wanted) if wanted else table.columns
        if not len(names) == len(set(names)) == len(model.maximize):
            raise click.UsageError(
                f"The model has {len(model.maximize)} objectives. Name that many columns of "
                f"{table.name}, in the model's order, with --columns."
            )
        grades = _fitted_grades(model, table, names, source.grades(table, names))
        reader = source.reader(table, names, model.maximize, grades=grades)
        summary = Summary(reader)
        with destination.open(reader) as output:
            output.write(summary.watch(apply_model(reader, model)))
    summary.show(APPROXIMATE, fronts=f"{about(model.n_fronts)} in the fitted rows")


def _fitted_grades(
    model: Model, table: Table, names: list[str], given: dict[str, Grades]
) -> dict[str, Grades]:
    """The model's grades. The table may have fewer, but not in another order."""
    from pderank._tables.grades import agrees
    from pderank._tables.messages import TableError, listed, note, quoted

    grades = {}
    for j, (name, fitted) in enumerate(zip(names, model.sample.categories, strict=True)):
        own = given.get(name) or table.categories(name)
        if own and not fitted:
            problem = f"{quoted(name)} has grades, but the model was fitted to numbers"
            if name in given or not _may_be_positions(model, j, len(own)):
                raise TableError(problem)
            note(f"{problem}. They are ranked as 0, 1 and so on, in the order {listed(own)}.")
        elif fitted:
            if own and not agrees(tuple(grade for grade in own if grade in fitted), fitted):
                raise TableError(
                    f"{quoted(name)} has the categories {listed(own)}, but the model was fitted "
                    f"with the order {listed(fitted)}"
                )
            grades[name] = fitted
    return grades


def _may_be_positions(model: Model, j: int, n_grades: int) -> bool:
    """Models that version 0.1 fitted to a file hold the positions of grades, not their names."""
    sample = model.sample
    values = sample.values[j] * (-1 if sample.maximize[j] else 1) + sample.origins[j]
    return bool(((values % 1 == 0) & (values >= 0) & (values < n_grades)).all())
