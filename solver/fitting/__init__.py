"""Fitting a surplus-production model to catches and abundance indices.

The reader and the filter are imported at the first fit, so that they do not slow the start.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from solver.fitting.priors import Form, priors_from
from solver.fitting.reading.account import Choices
from solver.problem.fields import read
from solver.problem.progress import progress_bar

if TYPE_CHECKING:
    from solver.fitting.fitted import Fit


def fit(
    data: Any,
    growth: str = "schaefer",
    regimes: int = 1,
    *,
    priors: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    stock: str | None = None,
    decimal: str | None = None,
    last_year: int | None = None,
) -> "Fit":
    """Fit a stock's growth and noise to its catches and abundance indices.

    Args:
        data: A path, several paths, a table such as a DataFrame or a dict of columns, or the
            example "synthetic-herring".
        growth: "schaefer", "fox" or "pella".
        regimes: 2 tries good and bad years, and keeps them if the data support them.
        priors: A median and a spread, by name. A survey of the whole stock has `{"q": (1, 0.1)}`.
        columns: The role of any column that is unclear, as in `{"landed": "catch"}`.
        stock: Which stock, if the data hold several.
        decimal: The decimal mark, if the data leave it open.
        last_year: The last year whose catch is complete.

    Returns:
        A `Fit`, with the estimates and their intervals, its `warnings`, and the model as
        `scenario`.

    Raises:
        ScenarioError: The data cannot be read or fitted. It names the cause and the row.

    Example:
        >>> import harvestlab
        >>> herring = harvestlab.fit("synthetic-herring")
        >>> herring.reliable
        True
    """
    from solver.fitting.assessment import fit_series
    from solver.fitting.reading.series import read_series

    form = read(Form, {"growth": growth, "regimes": regimes})
    beliefs = priors_from(priors, form.growth)
    said = {"columns": columns or {}, "stock": stock, "decimal": decimal, "last_year": last_year}
    series = read_series(data, read(Choices, said))
    with progress_bar("Fitting") as progress:
        return fit_series(series, form, beliefs, progress)
