"""Harvest Lab: the best way to harvest and restock a population in a fluctuating environment.

    import harvestlab
    solution = harvestlab.solve(harvestlab.load("albacore"))

This is also the `harvestlab` command. Dash is imported only to serve the page.
"""

import gc
import sys

import solver
from layouts.stock.report import report
from solver import *  # noqa: F403

__version__ = solver.__version__
__all__ = [*solver.__all__, "report"]


def main() -> int:
    """Run a command, or with none serve the page."""
    first = sys.argv[1] if len(sys.argv) > 1 else None
    if first is None or (first.startswith("-") and first not in ("-h", "--help", "--version")):
        import app

        app.main()
        return 0
    from layouts.commands import report as report_command
    from solver import cli

    gc.freeze()  # as in solver/__main__.py
    return cli.main(program="harvestlab", others=[report_command])


if __name__ == "__main__":
    sys.exit(main())
