"""A scenario for a stock in its own units, from a short form or from a fit."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, number
from solver.problem.scenario import Scenario, validate
from solver.problem.sections import Units

GROWTH = {
    "schaefer": "r*x*(1 - x/K)",
    "fox": "r*x*log(K/x)",
    "pella": "r/(n - 1)*x*(1 - (x/K)^(n - 1))",
}
DISCOUNT = 0.05
_LIMIT_SHARE = 0.2  # of K: a common limit reference point
_HORIZON = 20.0
_MULTIPLES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


def rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


def usable_shape(n: float) -> float:
    """At n = 1 Pella and Tomlinson's formula is 0/0. Just beside it, the curve is Fox's."""
    return n if abs(n - 1) >= 0.001 else 1.001


def stock_scenario(
    name: str,
    units: Units,
    *,
    rates: Sequence[float],
    capacity: float,
    sigma: float,
    stays: Sequence[float] = (),
    growth: str = "schaefer",
    shape: float | None = None,
    price: float = 1.0,
    cost: float = 0.0,
    discount: float = DISCOUNT,
) -> Scenario:
    """`rates` has r, or r in good and in bad years, and then `stays` has their mean lengths.

    `cost` is that of taking one unit from a full stock. An effort u takes u·x at a cost of c·K·u.
    `shape` is n, for Pella and Tomlinson's curve.
    """
    ranges = {
        "r": (0.0, 2.5 * max(rates)),
        "K": (capacity / 4, 2.5 * capacity),
        "sigma": (0.0, max(0.5, 2 * sigma)),
        "base_price": (0.0, 3 * price),
        "c": (0.0, max(price, 2 * cost)),
    }
    data: dict[str, Any] = {
        "name": name,
        "units": units,
        "parameters": {
            "r": [rounded(rate) for rate in rates] if stays else rounded(rates[0]),
            "K": rounded(capacity),
            "sigma": rounded(sigma),
            "base_price": price,
            "c": cost,
        },
        "growth": GROWTH[growth],
        "noise": "sigma*x",
        "price": "base_price",
        "cost": "c*K*u",
        "control": {"kind": "effort"},
        "discount": discount,
        "extinction": "absorbing",
        "sliders": {
            key: {"min": rounded(low, 1), "max": rounded(high, 2)}
            for key, (low, high) in ranges.items()
        },
    }
    data["sliders"]["c"]["label"] = "Cost per unit"
    if shape:
        data["parameters"]["n"] = usable_shape(rounded(shape))
        data["sliders"]["n"] = {"min": rounded(shape / 4, 1), "max": rounded(max(4, 2 * shape), 2)}
    if stays:
        data["regime_names"] = ["Good years", "Bad years"]
        data["switching"] = [[0, rounded(1 / stays[0])], [rounded(1 / stays[1]), 0]]
    return validate(data)


def stock_outlook(capacity: float, present: float | None) -> dict[str, float]:
    """Where the analyses start, and what counts as risk, as keywords for `evaluate`."""
    return {
        "x0": rounded(capacity / 2 if present is None else present, 4),
        "limit": rounded(_LIMIT_SHARE * capacity, 3),
        "horizon": _HORIZON,
    }


def _typed(value: object) -> float:
    """A number as people type one: 1.2 million, 1,200,000, 1 200 000, €400 or 0,4."""
    text = str(value).strip().strip("€$£¥").strip()
    if found := re.fullmatch(rf"(.{{1,40}}?) ?({'|'.join(_MULTIPLES)})s?", text, re.IGNORECASE):
        return rounded(_typed(found[1]) * _MULTIPLES[found[2].lower()], 12)
    if re.fullmatch(r"[1-9]\d{0,2}(([,\s']\d{3})+(\.\d*)?|(\.\d{3}){2,})", text):
        return number(re.sub(r"[,\s'.]" if text.count(".") > 1 else r"[,\s']", "", text))
    return number(re.sub(r"^(\d+),(\d+)(?= ?%?$)", r"\1.\2", text).replace(" %", "%"))


def _share(most: float) -> BeforeValidator:
    """15%, 0.15 and 15 are the same. A bare number up to `most` is not a percentage."""

    def read(value: object) -> float:
        share = _typed(value)
        return share / 100 if share > most and "%" not in str(value) else share

    return BeforeValidator(read)


Typed = Annotated[float, BeforeValidator(_typed)]


class OwnStock(Section):
    """What a manager knows of a stock. Time is in years."""

    name: str = Field(default="", max_length=200, title="Name")
    unit: str = Field(default="", max_length=40, title="Unit of stock")
    money: str = Field(default="", max_length=40, title="Currency")
    growth_rate: Typed = Field(
        gt=0, le=50, title="Growth rate r", description="Per year, when the stock is small."
    )
    capacity: Typed = Field(
        ge=1e-9, le=1e15, title="Capacity K", description="Its size if it is left alone."
    )
    variability: Annotated[float, _share(0.99)] = Field(
        default=0.1, ge=0, le=2, title="Variability", description="Chance swings from year to year."
    )
    present: Typed | None = Field(default=None, gt=0, le=1e15, title="Today's stock")
    price: Typed = Field(
        default=1.0, ge=1e-12, le=1e15, title="Price", description="For each unit taken."
    )
    cost: Typed = Field(
        default=0.0, ge=0, le=1e15, title="Cost",
        description="Of taking a unit from a full stock. It doubles at half the stock.",
    )  # fmt: skip
    discount: Annotated[float, _share(0.99)] = Field(
        default=DISCOUNT, ge=0, lt=1, title="Discount rate", description="Per year."
    )
    bad_by: Annotated[float, _share(1.0)] | None = Field(
        default=None, ge=0, le=1, title="Growth falls by", description="Such as 50%."
    )
    bad_every: Typed | None = Field(
        default=None, gt=0, le=1e6, title="Once in",
        description="Years from the start of one bad spell to the next.",
    )  # fmt: skip
    bad_for: Typed | None = Field(
        default=None, ge=0.01, title="Lasting", description="Years, on average."
    )

    @model_validator(mode="after")
    def _check_bad_years(self) -> Self:
        blank = [key for key in ("bad_by", "bad_every", "bad_for") if getattr(self, key) is None]
        if 0 < len(blank) < 3:
            cause = "Bad years need all three figures, or none."
            raise ScenarioError(dict.fromkeys(blank, cause))
        if self.bad_every and self.bad_for and self.bad_every <= self.bad_for:
            raise ScenarioError(
                {"bad_every": f"Must be more than a spell's {self.bad_for:g} years."}
            )
        return self

    def scenario(self) -> Scenario:
        rates, stays = [self.growth_rate], []
        if self.bad_by and self.bad_every and self.bad_for:
            rates.append(self.growth_rate * (1 - self.bad_by))
            stays = [self.bad_every - self.bad_for, self.bad_for]
        return stock_scenario(
            self.name.strip() or "Your stock",
            Units(population=self.unit.strip(), time="year", money=self.money.strip()),
            rates=rates,
            stays=stays,
            capacity=self.capacity,
            sigma=self.variability,
            price=self.price,
            cost=self.cost,
            discount=self.discount,
        )
