"""`pderank front`."""

import click

from pderank._cli import options

_COUNT = click.IntRange(1, 2**62)


@click.command(cls=options.TableCommand)
@options.source_options
@click.option("-k", "--fronts", type=_COUNT, metavar="K", help="Keep the first K fronts, not one.")
@click.option("--best", type=_COUNT, metavar="K", help="Keep the K best rows instead.")
@options.group_option
@options.destination_options
def front(
    source: options.Source,
    fronts: int | None,
    best: int | None,
    group_by: tuple[str, ...],
    destination: options.Destination,
) -> None:
    """Keep only the best rows of a table, exactly.

    By default these are the rows that no other row beats. --best takes whole fronts while they fit,
    then the most isolated rows of the next, as NSGA-II does. Rows keep their order and get their
    exact rank. FILE may be larger than memory, or - for standard input.

    \b
    Examples:
      pderank front diamonds.csv --min price --max carat
      pderank front diamonds.csv --min price --max carat --best 20 --group-by cut
    """
    if fronts and best:
        raise click.UsageError("Pass --fronts or --best, not both.")
    import polars as pl

    from pderank._cli.summary import Summary
    from pderank._tables.fronts import best_rows, first_fronts

    with source.open(group_by) as reader, destination.open(reader) as output:
        summary = Summary(reader)
        found = best_rows(reader, best) if best else first_fronts(reader, fronts or 1)
        output.write(summary.watch([(found.rows, pl.Series(found.ranks))]))
    summary.n_rows, summary.n_missing = found.n_rows, found.n_missing
    summary.show("exact", fronts=f"{summary.n_fronts:,.0f}", kept=f"{len(found.rows):,}")
