"""`python -m mts_aco_planner` is the `mts-aco` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="mts-aco")
