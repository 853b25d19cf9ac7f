"""`pderank compile`."""

import click

from pderank._cli.report import say


@click.command("compile")
def compile_() -> None:
    """Do nothing: the kernels are compiled when pderank is installed."""
    say("There is nothing to do: the kernels were compiled when pderank was installed.")
