"""`pderank fit`."""

from __future__ import annotations

from pathlib import Path

import click

from pderank._cli import options


@click.command(cls=options.TableCommand)
@options.source_options
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="MODEL",
    type=click.Path(dir_okay=False, readable=False, allow_dash=True, path_type=Path),
    help="The model file to write.",
)
@options.settings_options
def fit(source: options.Source, output: Path, settings: options.SettingFlags) -> None:
    """Fit an approximate ranker and save it.

    The model holds the objectives' names and directions. Use it with `pderank apply`, or in Python
    with PDERanker.load. FILE may be larger than memory, or - for standard input.

    \b
    Example:
      pderank fit january.csv --min air_time --max distance -o flights.model
    """
    from pderank._approximate.model_file import write_model
    from pderank._atomic import atomic_write
    from pderank._cli.summary import Summary
    from pderank._passes.fit import fit_model, in_large_batches

    if str(output) == "-":
        raise click.UsageError("A model is no text; give -o the name of a file.")
    with source.open() as reader:
        if reader.table.is_stored_in(output):
            raise click.UsageError(f"The model would replace the table {output}.")
        summary = Summary(reader)
        with atomic_write(output) as temporary:  # Opened first, so that a bad path fails at once.
            model = fit_model(in_large_batches(reader.values()), settings.checked())
            if model is None:
                raise click.ClickException(f"{reader.table.name} has no row with every objective")
            write_model(model, temporary)
    summary.show(model.n_fronts, False, accuracy=model.accuracy)
