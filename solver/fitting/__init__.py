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
    """Fit "schaefer", "fox" or "pella" growth, with noise, to catches and abundance indices.

    `data` is a path, several paths, or a table such as a DataFrame or a dict of columns. With
    `regimes=2`, good and bad years are tried, and kept if the data support them. `priors` maps a
    name to a median and a spread; a survey of the whole stock has `{"q": (1, 0.1)}`. Where the
    tables leave it open, `columns` says which column is which, `stock` picks one of many,
    `decimal` gives the decimal mark, and `last_year` is the last whose catch is complete.

    Raises `ScenarioError`, naming the cause and the row, if the data cannot be read or fitted.
    """
    from solver.fitting.assessment import fit_series
    from solver.fitting.reading.series import read_series

    form = read(Form, {"growth": growth, "regimes": regimes})
    beliefs = priors_from(priors, form.growth)
    said = {"columns": columns or {}, "stock": stock, "decimal": decimal, "last_year": last_year}
    series = read_series(data, read(Choices, said))
    with progress_bar("Fitting") as progress:
        return fit_series(series, form, beliefs, progress)
