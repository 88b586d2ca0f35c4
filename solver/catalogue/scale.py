"""The rough size of a scenario's quantities, so that menus and sliders suit its units."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver.problem import formula
from solver.problem.model import Model
from solver.problem.scenario import Scenario

_POPULATIONS = np.geomspace(1e-9, 1e15, 24 * 20 + 1)
_TIMES = 8


class Scale(NamedTuple):
    """The defaults are those of the article's figure 2."""

    capacity: float = 1.25  # where growth stops
    rate: float = 2.5  # that of logistic growth with this capacity and the same greatest surplus
    price: float = 1.0

    @property
    def surplus(self) -> float:
        """The greatest growth."""
        return self.rate * self.capacity / 4

    @property
    def is_like_the_articles(self) -> bool:
        return 0.5 <= self.capacity <= 5 and 0.8 <= self.rate <= 12 and 0.2 <= self.price <= 5


def scale_of(scenario: Scenario) -> Scale:
    """With the regimes and seasons averaged. What the formulas do not tell is the article's."""
    read, found = Model.of(scenario).trees, Scale()
    span = scenario.period or (scenario.end.time if scenario.end else 0.0)
    values = {name: np.array(value, ndmin=1) for name, value in scenario.parameters.items()}
    values |= {"t": np.arange(_TIMES)[:, None] * (span / _TIMES), "u": np.zeros(1)}
    values["phi"] = np.zeros(1)

    def mean(field: str, x: np.ndarray) -> np.ndarray:
        at = formula.evaluate(read[field], values | {"x": x[:, None, None]})
        with np.errstate(all="ignore"):
            return np.asarray((at + np.zeros((len(x), 1, 1))).mean(axis=(1, 2)))

    with suppress(IndexError):  # the population never grows, or never stops
        last = np.flatnonzero(mean("growth", _POPULATIONS) > 0)[-1]
        x = np.linspace(0, _POPULATIONS[last + 1], 1001)[1:]
        growth = np.nan_to_num(mean("growth", x), posinf=0.0)
        capacity = float(x[growth > 0][-1] + x[0] / 2)
        found = Scale(capacity, 4 * float(growth.max()) / capacity)
    price = abs(float(mean("price", np.array([found.capacity / 2]))[0]))
    return found._replace(price=price) if 0 < price < np.inf else found


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")
