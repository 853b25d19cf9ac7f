"""`pderank plot`."""

import click

from pderank._cli import options
from pderank._cli.report import say


@click.command(cls=options.TableCommand)
@options.source_options
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, readable=False),
    required=True,
    help="The picture to write: .png, .svg, .pdf and so on.",
)
@click.option(
    "--kind",
    type=click.Choice(["fronts", "density", "agreement"]),
    default="fronts",
    show_default=True,
    help="What to draw.",
)
@click.option("--log", type=click.Choice(["x", "y", "xy"]), help="Make these axes logarithmic.")
@options.settings_options
def plot(
    source: options.Source, output: str, kind: str, log: str | None, settings: options.SettingFlags
) -> None:
    """Draw the fronts of a table.

    The kind "fronts" colours the rows by rank, under some exact fronts and the PDE's level sets;
    "density" shows where the rows lie. Both take two objectives, the first of --min and --max on
    the x axis. "agreement" sets approximate against exact rank, for more objectives too. Rows with
    a missing objective are left out. This holds the objectives in memory.

    \b
    Example:
      pderank plot diamonds.csv --min price --max carat --log xy -o fronts.png
    """
    import pderank
    from pderank.plot import agreement, density, fronts
    from pderank.plot._canvas import picture_file
    from pderank.plot._plane import complete_rows

    if log and kind == "agreement":
        raise click.UsageError("--log does not apply to --kind agreement.")
    with picture_file(output) as ax, source.open() as reader:
        if kind != "agreement" and len(reader.names) != 2:
            raise click.UsageError(
                f"--kind {kind} draws two objectives, not {len(reader.names)}. "
                "Name two, or use --kind agreement."
            )
        settings.checked().cells(len(reader.names))
        loaded = reader.load()
        objectives = complete_rows(loaded)
        ax.set(**{f"{axis}scale": "log" for axis in log or ""})
        if kind == "agreement":
            approximate = pderank.approximate_rank(objectives, **settings.given)
            agreement(pderank.exact_rank(objectives), approximate, ax=ax)
        elif kind == "density":
            density(objectives, ax=ax)
        else:
            fronts(objectives, ax=ax, **settings.given)
    n_drawn, n_missing = objectives.n_rows, loaded.n_rows - objectives.n_rows
    say(f"Drew {n_drawn:,} rows in {output}; skipped {n_missing:,} with a missing objective.")
    if out_of_view := ax.get_title(loc="right"):
        causes = "far outliers, or not positive on a logarithmic axis" if log else "far outliers"
        say(f"Note: {out_of_view}. They are {causes}.")
