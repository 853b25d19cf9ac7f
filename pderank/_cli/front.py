"""`pderank front`."""

from __future__ import annotations

import math

import click

from pderank._cli import options

_COUNT = click.IntRange(1)


def _widths(_: click.Context, __: click.Parameter, value: str | None) -> list[float] | None:
    if value is None:
        return None
    try:
        widths = [int(text) if text.isdecimal() else float(text) for text in value.split(",")]
    except ValueError:
        widths = []
    if not widths or not all(0 < width < math.inf for width in widths):
        raise click.BadParameter("give positive numbers, as in 0.5 or 10,0.01")
    return widths


@click.command(cls=options.TableCommand)
@options.question_options
@click.option("-k", "--fronts", type=_COUNT, metavar="K", help="Keep the first K fronts, not one.")
@click.option("--best", type=_COUNT, metavar="K", help="Keep the K best rows instead.")
@click.option("--compromise", is_flag=True, help="Keep only the front's most balanced row.")
@click.option(
    "--epsilon",
    metavar="E,E",
    callback=_widths,
    help="Thin the front to one row a box of these widths: one, or one each for --min, then --max.",
)
@click.option("--distinct", is_flag=True, help="Of rows with equal objectives, keep the first.")
@options.group_option
@options.violation_option
@options.sort_option
@options.destination_options
def front(
    source: options.Source,
    fronts: int | None,
    best: int | None,
    compromise: bool,
    epsilon: list[float] | None,
    distinct: bool,
    group_by: tuple[str, ...],
    violation: tuple[str, ...],
    sort: bool,
    destination: options.Destination,
) -> None:
    """Keep only the best rows of a table, exactly.

    By default these are the rows that no other row beats. --best takes whole fronts while they fit,
    then the most isolated rows of the next, as NSGA-II does. Each row gets its exact rank. FILE may
    be larger than memory, or - for standard input.

    \b
    Examples:
      pderank front diamonds.csv --min price --max carat --sort
      pderank front diamonds.csv --min price --max carat --best 20 --group-by cut
      pderank front seed1.set seed2.set --min f7-f10 --epsilon 0.05 --distinct
    """
    if fronts and best:
        raise click.UsageError("Pass --fronts or --best, not both.")
    if (compromise or epsilon) and (best or (fronts or 1) > 1):
        raise click.UsageError(
            f"{'--compromise' if compromise else '--epsilon'} chooses within the first front, so "
            f"it does not go with {'--best' if best else '--fronts'}."
        )
    from pderank._cli.summary import Summary
    from pderank._passes.front import balanced, best_rows, first_fronts, thinned
    from pderank._passes.sort import best_first

    with source.open(group_by, violation) as reader, destination.open(reader) as output:
        d = len(reader.roles.objectives)
        if epsilon and len(epsilon) not in (1, d):
            raise click.UsageError(
                f"--epsilon takes one width, or one for each of the {d} objectives."
            )
        summary = Summary(reader, shows_rows=not output.target.is_on_screen)
        if best:
            found = best_rows(reader, best, distinct=distinct)
        else:
            found = first_fronts(reader, fronts or 1, distinct=distinct)
        if epsilon:
            found = thinned(found, epsilon)
        if compromise:
            found = balanced(found)
        ranked = summary.watch([found])
        output.write(best_first(ranked) if sort else ranked)
    summary.show(summary.n_fronts, is_exact=True, kept=len(found))
