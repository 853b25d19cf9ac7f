"""`python -m pderank` is the `pderank` command."""

from pderank._cli import main

if __name__ == "__main__":
    main(prog_name="pderank")
