"""`pderank compile`."""

import click

from pderank._cli.report import say


@click.command("compile")
def compile_() -> None:
    """Compile every kernel now, so that no later run has to.

    Large tables and the PDE use compiled kernels, which are otherwise built on first use. They suit
    this kind of processor only, unless NUMBA_CPU_NAME=generic is set both now and later.

    \b
    Example, in a Dockerfile after RUN:
      pderank compile
    """
    from pderank._machine import cache
    from pderank._machine.compile import kernels
    from pderank._warm_up import use_every_kernel

    use_every_kernel()
    if any(kernel._cache.unsaved for kernel in kernels):
        raise click.ClickException(
            "the kernels could not be saved; set NUMBA_CACHE_DIR to a writable folder with room"
        )
    folder = next(folder for folder in cache.folders() if folder.is_dir())
    say(f"The kernels are ready, in {folder}")
