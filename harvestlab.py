"""Harvest Lab: the best way to harvest and restock a population in a fluctuating environment.

    import harvestlab
    solution = harvestlab.solve(harvestlab.load("albacore"))

This is also the `harvestlab` command. Dash is imported only to serve the page.
"""

import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

_HERE = Path(__file__).resolve().parent


def _in_the_way(*names: str) -> list[str]:
    """The user's own files that Python would import in place of our packages."""
    found = (spec and spec.origin for spec in map(find_spec, names))
    return [path for path in found if path and _HERE not in Path(path).resolve().parents[:2]]


def _take_the_lead() -> None:
    """For a process that is ours alone."""
    if _in_the_way("solver", "layouts", "callbacks", "app"):
        sys.path.insert(0, str(_HERE))


if __name__ == "__main__":
    _take_the_lead()
if _files := _in_the_way("solver", "layouts"):
    raise ImportError(
        f"{_files[0]} has the name of a part of Harvest Lab, and Python finds it first. "
        "Rename it, or work in another folder."
    )

import solver  # noqa: E402

if TYPE_CHECKING:
    from collections.abc import Mapping
    from os import PathLike
    from typing import Any

    from matplotlib.figure import Figure as Sheet
    from plotly.graph_objects import Figure

    from layouts.stock.report import report
    from solver import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Each name is imported when it is first used."""
        if name not in (*__all__, "__version__"):
            raise AttributeError(f"module 'harvestlab' has no attribute {name!r}")
        home = import_module("layouts.stock.report") if name == "report" else solver
        return globals().setdefault(name, getattr(home, name))


__all__ = [*solver.__all__, "figure", "plot", "report"]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})


def plot(
    result: object,
    which: str | int = 0,
    *,
    t: float | None = None,
    phi: float | None = None,
    regime: int = 1,
    where: "Mapping[str, Any] | None" = None,
) -> "Figure":
    """Draw a result as the page does.

    Args:
        result: What another function here has returned.
        which: Another of its figures, by number or by a word such as "value" or "contour".
        t: The time at which the curves of a solution or an evaluation are taken.
        phi: The price state at which they are taken.
        regime: The regime of a surface, counted from 1.
        where: For a study, values of its keys that pick the runs to draw.

    Returns:
        A Plotly figure. A notebook shows it, and so does its `show()`.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> figure = harvestlab.plot(harvestlab.solve(stock), "value")
    """
    from layouts import notebook

    return notebook.plot(result, which, t=t, phi=phi, regime=regime, where=where)


def figure(
    panels: "Any",
    path: "str | PathLike[str] | None" = None,
    columns: int | None = None,
    width: float | None = None,
    *,
    font: str = "sans",
    grey: bool = False,
    titles: bool = True,
) -> "Sheet":
    r"""Draw results as lettered panels for a paper, in vectors, as the page exports them.

    Args:
        panels: A list. Each is a result, or a pair of a result and a dict with the keywords of
            `plot` and any of `title`, `xlabel`, `ylabel`, `zlabel`, `xlim`, `ylim`, `legend` and
            `contours`. Your own labels may have maths between $ signs.
        path: The file to write, which ends in .pdf, .svg or .png.
        columns: How many panels stand abreast. By default two, if there is room.
        width: In millimetres. By default 85 for one panel, and 175 for several.
        font: "sans" or "serif".
        grey: Whether to use shades of grey alone.
        titles: Whether each panel has its title.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import harvestlab
        >>> found = harvestlab.solve(harvestlab.load("albacore").automatic())
        >>> value = (found, {"which": "value", "ylabel": r"$V(x)$"})
        >>> sheet = harvestlab.figure([found, value], "albacore.pdf", font="serif")
    """
    from layouts.paper import script

    look = {"columns": columns, "width": width, "font": font, "grey": grey, "titles": titles}
    return script.figure(panels, path, **look)


def main() -> int:
    """Run a command, or with none serve the page."""
    _take_the_lead()
    first = sys.argv[1] if len(sys.argv) > 1 else None
    if first is None or (first.startswith("-") and first not in ("-h", "--help", "--version")):
        from solver.service.settings import FAMILY_KEY

        os.environ.setdefault(FAMILY_KEY, os.urandom(32).hex())
        import app

        app.main()
        return 0
    gc.disable()  # until all is imported, since none of that is garbage
    from solver import cli
    from solver.service.process import tune

    others = [f"layouts.commands.{name}" for name in ("report", "verify", "mark")]
    return cli.main(program="harvestlab", others=others, ready=tune)


if __name__ == "__main__":
    sys.exit(main())
