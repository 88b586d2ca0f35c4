"""What is believed before the data are seen: the model's form, and priors. Each is lognormal."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from solver.catalogue.own_stock import GROWTH
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import Section, WholeNumber, number, one_of


class Form(Section):
    """Which model is fitted."""

    growth: Annotated[str, one_of(*list(GROWTH)[:2])] = "schaefer"
    regimes: WholeNumber = Field(default=1, ge=1, le=2)


class Prior(NamedTuple):
    """`spread` is the standard deviation of the log, which is about the CV while it is small."""

    median: float
    spread: float

    @property
    def range(self) -> tuple[float, float]:
        """The middle 95%."""
        factor = math.exp(1.96 * self.spread)
        return self.median / factor, self.median * factor


# In the order of the filter's rows. K has no prior unless the user gives one.
LABELS = {
    "r": "Growth rate r",
    "msy_to_catch": "MSY over the mean catch",
    "sigma": "Noise σ",
    "start": "First year's stock over K",
    "error_to_sigma": "Index error over σ",
    "K": "Capacity K",
}
DEFAULTS = {
    "r": Prior(0.3, 1.0),
    "msy_to_catch": Prior(1.0, 1.0),
    "sigma": Prior(0.1, 1.5),
    "start": Prior(0.8, 1.0),
    "error_to_sigma": Prior(1.0, 1.0),
}
NARROWEST, WIDEST = 0.001, 10.0


def priors_from(given: Mapping[str, Any] | None) -> dict[str, Prior]:
    """The defaults, changed by pairs of (median, spread)."""
    priors = dict(DEFAULTS)
    if not isinstance(given, Mapping | None):
        raise ScenarioError({"priors": 'Give a dict, such as {"r": (0.3, 0.5)}.'})
    for name, pair in (given or {}).items():
        field = f"priors.{str(name)[:40]}"
        if name not in LABELS:
            raise ScenarioError({field: f"No such prior. {suggest(str(name)[:40], LABELS)}"})
        if isinstance(pair, Mapping):
            pair = pair.get("median"), pair.get("spread")
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ScenarioError({field: "Give a median and a spread, such as (0.3, 0.5)."})
        try:
            prior = Prior(*map(number, pair))
        except ValueError as error:
            raise ScenarioError({field: str(error)}) from None
        if not 1e-100 < prior.median < 1e100:
            raise ScenarioError({field: f"The median must be above 0, not {prior.median:g}."})
        if not NARROWEST <= prior.spread <= WIDEST:
            cause = f"The spread must be from {NARROWEST} to {WIDEST:g}, not {prior.spread:g}."
            raise ScenarioError({field: cause})
        priors[name] = prior
    return priors


def as_rows(priors: Mapping[str, Prior], mean_catch: float) -> np.ndarray:
    """Means and precisions of the logs, for the filter. One that is left out has precision 0."""
    rows = np.zeros((len(LABELS), 2))
    for row, name in zip(rows, LABELS, strict=True):
        if prior := priors.get(name):
            row[:] = math.log(prior.median / (mean_catch if name == "K" else 1)), prior.spread**-2
    return rows.round(8)
