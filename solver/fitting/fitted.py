"""What a fit returns, and how it reads as text and as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.accuracy.solving import solve
from solver.analysis.plausible import Plausible
from solver.analysis.start import Outlook
from solver.analysis.unsure import PlausiblePolicies, plausible_policies
from solver.fitting.priors import GROWTH_NAMES, Prior
from solver.fitting.reading.account import Column
from solver.problem.fields import read
from solver.problem.numbers import readable
from solver.problem.progress import progress_bar
from solver.problem.result import Result, Summary, columns, scenario_of, summary
from solver.problem.scenario import Scenario

_LABELS = {
    "msy": "MSY",
    "b_msy": "B_MSY",
    "f_msy": "F_MSY",
    "b_ratio": "B/B_MSY in {last}",
    "f_ratio": "F/F_MSY in {last}",
    "present": "Stock at the start of {next}",
    "r": "Growth rate r",
    "K": "Capacity K",
    "n": "Shape n",
    "sigma": "Noise σ",
    "r_good": "r in good years",
    "r_bad": "r in bad years",
    "stay_good": "Years that a good spell lasts",
    "stay_bad": "Years that a bad spell lasts",
}


@dataclass(frozen=True)
class Estimate:
    """The best value, and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(Result):
    """A surplus-production model fitted to one stock. Arrays are by year, with NaN for a gap.

    `biomass` is the stock at the start of each year, in the catch's units, and F is the year's
    catch over it. `residuals` are logs of an index over its fit, and `catchability` is each index
    over the stock. Each of `retrospective` is B/B_MSY as fitted with one year fewer than the one
    before.

    `scenario` is the model, with a price of 1 and no cost, and `outlook` has the keywords that
    start an analysis from the present stock. If `reliable` is false, `warnings` begins with why.
    """

    growth: str
    regimes: int
    years: np.ndarray
    catch: np.ndarray
    indices: dict[str, np.ndarray]
    estimates: dict[str, Estimate]
    reliable: bool
    biomass: np.ndarray
    biomass_low: np.ndarray
    biomass_high: np.ndarray
    b_ratio: np.ndarray
    f_ratio: np.ndarray
    fitted_indices: dict[str, np.ndarray]
    residuals: dict[str, np.ndarray]
    catchability: dict[str, Estimate]
    retrospective: list[np.ndarray]
    mohns_rho: float
    priors: dict[str, Prior]
    scenario: Scenario
    outlook: dict[str, float]
    plausible: Plausible
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    columns: tuple[Column, ...] = ()  # of the data, each with its role and the reason

    def policies(
        self, scenario: Scenario | None = None, rule: str | None = None, **outlook: float | None
    ) -> PlausiblePolicies:
        """The best policy for each of 30 plausible stocks, and how one chosen policy does in each.

        `scenario` is the fit's, perhaps with your own economics. The chosen policy is its best one,
        or the formula `rule`. Keywords are as for `evaluate`, and default to `outlook`.
        """
        scenario = scenario_of(scenario or self)
        start = read(Outlook, self.outlook | outlook).start(scenario)
        with progress_bar("Solving each case") as progress:
            chosen = solve(scenario) if rule is None else rule
            return plausible_policies(scenario, self.plausible, chosen, start, progress)


@summary.register
def fit_summary(fit: Fit) -> Summary:
    first, last = fit.years[[0, -1]]
    rows = [
        [
            label.format(last=last, next=last + 1),
            readable(found.value),
            f"{readable(found.low)} to {readable(found.high)}",
        ]
        for name, label in _LABELS.items()
        if (found := fit.estimates.get(name))
    ]
    verdict = "" if fit.reliable else " (unreliable)"
    title = f"{fit.scenario.name}: {GROWTH_NAMES[fit.growth]} fit, {first} to {last}{verdict}"
    return Summary(title, rows, ["Quantity", "Estimate", "95% interval"])


@columns.register
def yearly_columns(fit: Fit) -> dict[str, Any]:
    names = ("catch", "biomass", "biomass_low", "biomass_high", "b_ratio", "f_ratio")
    table: dict[str, Any] = {"year": fit.years} | {name: getattr(fit, name) for name in names}
    table["surplus_production"] = surplus_production(fit)
    for name, values in fit.indices.items():
        table[f"{name} observed"] = values
        table[f"{name} fitted"] = fit.fitted_indices[name]
        table[f"{name} residual"] = fit.residuals[name]
    for peel in fit.retrospective:
        padded = np.pad(peel, (0, len(fit.years) - len(peel)), constant_values=np.nan)
        table[f"b_ratio with data to {fit.years[len(peel) - 1]}"] = padded
    return table


def surplus_production(fit: Fit) -> np.ndarray:
    """What the stock gained in each year, with the catch added back."""
    return np.asarray(np.diff(fit.biomass, append=fit.estimates["present"].value) + fit.catch)


def yearly_rows(fit: Fit) -> list[list[object]]:
    """The header and the rows of the yearly table, with nothing in a gap."""
    table = yearly_columns(fit)
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [list(table), *(["" if np.isnan(cell) else cell for cell in row] for row in rows)]
