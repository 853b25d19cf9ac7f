"""`pderank compare`."""

from __future__ import annotations

import click

from pderank._cli import options
from pderank._cli.report import say


@click.command(cls=options.TableCommand)
@options.source_options
@click.option("--estimate", is_flag=True, help="Estimate the accuracy without sorting every row.")
@options.settings_options
def compare(source: options.Source, estimate: bool, settings: options.SettingFlags) -> None:
    """Measure approximate against exact ranks.

    Ranks FILE both ways and prints how well they agree. Rows with a missing objective are left out.
    This holds the objectives in memory.

    \b
    Example:
      pderank compare flights.csv --min air_time --max distance
    """
    import numpy as np

    import pderank
    from pderank._cli.summary import describe_skipped

    with source.open() as reader:
        settings.checked().cells(len(reader.roles.objectives))
        objectives = reader.load().objectives
        complete = np.flatnonzero(~objectives.missing_rows())
        if len(complete) < 2:
            raise click.ClickException(f"{reader.table.name} has fewer than two complete rows")
        objectives = objectives.take(complete) if reader.tally.n_missing else objectives
        if estimate:
            record: object = pderank.estimate_accuracy(objectives, **settings.given)
        else:
            approximate = pderank.approximate_rank(objectives, **settings.given)
            record = pderank.compare(pderank.exact_rank(objectives), approximate)
    say(f"Compared {len(complete):,} rows; skipped {describe_skipped(reader)}.")
    click.echo(record)
