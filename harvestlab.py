"""Harvest Lab: the best way to harvest and restock a population in a fluctuating environment.

    import harvestlab
    solution = harvestlab.solve(harvestlab.load("albacore"))

This is also the `harvestlab` command. Dash is imported only to serve the page.
"""

import sys
from typing import TYPE_CHECKING

import solver
from layouts.stock.report import report
from solver import *  # noqa: F403

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

__version__ = solver.__version__
__all__ = [*solver.__all__, "plot", "report"]


def plot(
    result: object,
    which: str | int = 0,
    *,
    t: float | None = None,
    phi: float | None = None,
    regime: int = 1,
) -> "Figure":
    """The page's figure of a result, as a Plotly figure.

    `which` picks another of its figures, by number or by a word such as "value" or "contour". The
    curves of a solution or an evaluation are taken at `t` and `phi`, and a surface is of `regime`.
    """
    from layouts import notebook

    return notebook.plot(result, which, t=t, phi=phi, regime=regime)


def main() -> int:
    """Run a command, or with none serve the page."""
    first = sys.argv[1] if len(sys.argv) > 1 else None
    if first is None or (first.startswith("-") and first not in ("-h", "--help", "--version")):
        import app

        app.main()
        return 0
    from layouts.commands import report as report_command
    from solver import cli
    from solver.service.process import tune

    tune()
    return cli.main(program="harvestlab", others=[report_command])


if __name__ == "__main__":
    sys.exit(main())
