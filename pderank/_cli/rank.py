"""`pderank rank`."""

import click

from pderank._cli import options
from pderank._cli.report import say


@click.command(cls=options.TableCommand)
@options.source_options
@click.option("--exact", is_flag=True, help="Sort exactly; this holds the objectives in memory.")
@options.group_option
@options.destination_options
@options.settings_options
def rank(
    source: options.Source,
    exact: bool,
    group_by: tuple[str, ...],
    destination: options.Destination,
    settings: options.SettingFlags,
) -> None:
    """Add each row's Pareto rank to a table.

    Lower is better. Ranks are fractional estimates, and FILE may be larger than memory; --exact
    gives whole front numbers from 0, and is as quick up to a million rows or so. A row with a
    missing objective stays, with an empty rank. FILE may be - for standard input. If it has no
    header, its columns are f1, f2, ... and all are minimised by default.

    \b
    Examples:
      pderank rank flights.csv --min air_time --max distance -o ranked.csv
      pderank rank flights.csv --min dep_delay,arr_delay --exact --group-by carrier
    """
    import pderank
    from pderank._cli.summary import APPROXIMATE, Summary, about
    from pderank._tables import ranks

    with source.open(group_by) as reader, destination.open(reader) as output:
        summary = Summary(reader)
        if not exact:
            settings.checked().cells(
                len(reader.names)
            )  # Refuses too many objectives before any reading.
        if exact or group_by:
            objectives = reader.load()
            values = (
                pderank.exact_rank(objectives)
                if exact
                else pderank.approximate_rank(objectives, **settings.given)
            )
            ranked = ranks.beside_rows(reader, ranks.without_missing(values, objectives))
        else:
            ranked = ranks.apply_model(reader, ranks.fit_model(reader, settings.checked()).model)
        output.write(summary.watch(ranked))
    fronts = f"{summary.n_fronts:,.0f}" if exact else about(summary.n_fronts)
    where = " in the deepest group" if group_by else ""
    summary.show("exact" if exact else APPROXIMATE, fronts=fronts + where)
    if not exact:
        say("These are estimates, and may not be 0 on the first front: `pderank front` gives that.")
