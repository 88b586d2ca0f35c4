"""A model as its user would type it: a scenario, a rule and a start, in the user's own units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from validation.model import Model

_GROWTH = {
    "logistic": "{r}*x*(1 - x/{K})",
    "gompertz": "{r}*x*log({K}/x)",
    "theta": "{r}*x*(1 - (x/{K})^{shape})",
    "allee": "2*{r}*x*(1 - x/{K})*(x/{K} - {shape})",
    "saturating": "0.5*{r}*x/(1 + x/{K})",
    "exponential": "{shape}*{r}*x",
    "predation": "{r}*x*(1 - x/{K}) - {shape}*{r}*{K}*x^2/((0.1*{K})^2 + x^2)",
    "immigration": "{r}*x*(1 - x/{K}) + {shape}*{r}*{K}",
}


class Units(NamedTuple):
    """The capacity, the growth rate and the price, as the user measures them."""

    population: float = 1.0
    rate: float = 1.0
    price: float = 1.0


class Grid(NamedTuple):
    """A user's even grid. `reach` is in capacities, and `controls` counts the control's steps."""

    reach: float = 3.0
    cells: int = 200
    controls: int = 100


@dataclass(frozen=True)
class Case:
    model: Model
    units: Units = Units()  # noqa: RUF009 (a tuple)
    grid: Grid = Grid()  # noqa: RUF009

    def scenario(self, on_grid: bool = False) -> dict[str, Any]:
        model, (size, rate, _) = self.model, self.units
        control: dict[str, Any] = {"kind": model.control}
        control["min"] = _tidy(0 - model.stocking * self._control_unit)
        if model.cap is not None:
            control["max"] = _tidy(model.cap * self._control_unit)
        if model.fixed_cost:
            control["fixed_cost"] = _tidy(model.fixed_cost * size * self.units.price)
        scenario: dict[str, Any] = {
            **self._population(),
            **self._economy(),
            **self._objective(),
            "control": control,
            "extinction": "absorbing" if model.absorbing else "restock",
        }
        if len(model.rates) > 1:
            scenario["switching"] = [[_tidy(q * rate) for q in row] for row in model.switching]
        if model.tipping:
            more = f"{_tidy(model.tipping * rate)}*exp(-x/{_tidy(0.3 * size)})"
            scenario["switching"][0][1] = f"{scenario['switching'][0][1]} + {more}"
        if model.hazard:
            hazard = {"rate": _tidy(model.hazard * rate), "survival": model.survival}
            scenario["catastrophes"] = hazard
        if model.season:
            scenario["period"] = _tidy(model.period / rate)
        if model.market:
            scenario["market"] = self._market()
        if model.correlation:
            scenario["market"]["correlation"] = model.correlation
        if on_grid:
            scenario["grid"] = {"max": _tidy(self.grid.reach * size), "cells": self.grid.cells}
            if model.cap is not None:
                control["step"] = _tidy((control["max"] - control["min"]) / self.grid.controls)
        return scenario

    def rule(self) -> str | None:
        model, size = self.model, self.units.population
        level, trigger = _tidy(model.level * self._control_unit), _tidy(model.trigger * size)
        return {
            None: None,
            "constant": f"{level}",
            "proportional": f"{_tidy(level / size)}*x",
            "threshold": f"{level}*max(0, sign(x - {trigger}))",
            "hockey stick": f"{level}*min(1, max(0, 2*x/{trigger} - 1))",
        }[model.rule]

    def start(self) -> dict[str, Any]:
        start: dict[str, Any] = {"x0": _tidy(self.model.x0 * self.units.population)}
        if len(self.model.rates) > 1:
            start["regime"] = self.model.regime
        if self.model.market:
            start["phi0"] = _tidy(self.model.phi0 * self.units.price)
        return start

    def risk(self) -> dict[str, Any]:
        return {
            "limit": _tidy(self.model.limit * self.units.population),
            "horizon": _tidy(self.model.horizon / self.units.rate),
        }

    def survey(self) -> dict[str, Any]:
        if self.model.every is None:
            return {}
        every = _tidy(self.model.every / self.units.rate)
        return {"every": every, "survey_error": self.model.survey_error}

    @property
    def _control_unit(self) -> float:
        return self.units.rate * (self.units.population if self.model.control == "rate" else 1)

    def _in_season(self, name: str, field: str) -> str:
        if self.model.season != field:
            return name
        period = _tidy(self.model.period / self.units.rate)
        return f"({name}*(1 + {self.model.amplitude}*sin(2*pi*t/{period})))"

    def _population(self) -> dict[str, Any]:
        model, (size, rate, _) = self.model, self.units
        capacity = self._in_season("K", "capacity")
        if model.end and model.shrinkage:
            capacity = f"({capacity}*(1 - {_tidy(model.shrinkage * rate / model.end)}*t))"
        growth = _GROWTH[model.growth].format(
            r=self._in_season("r", "rate"), K=capacity, shape=model.shape
        )
        by_size, by_root = _tidy(model.noise * rate**0.5), _tidy(model.demographic**2 * rate * size)
        noise = f"{by_size}*x" if by_size else "0"
        if by_root:
            noise = f"sqrt({by_root}*x + ({noise})^2)" if by_size else f"sqrt({by_root}*x)"
        parameters = {"r": _each(model.rates, rate), "K": _each(model.capacities, size)}
        return {"parameters": parameters, "growth": growth, "noise": noise}

    def _economy(self) -> dict[str, str]:
        model, (size, rate, worth) = self.model, self.units
        price = self._in_season("phi" if model.market else f"{worth}", "price")
        taken = "u" if model.control == "rate" else "u*x"
        income, unit, cost = worth * rate * size, self._control_unit, "0"
        match model.reward:
            case "search":
                cost = f"{_tidy(model.weight * worth * size)}*u" + "/x" * (model.control == "rate")
            case "quadratic" | "setup":
                cost = f"{_tidy(model.weight * income / unit**2)}*u^2"
                if model.setup:
                    cost += f" + {_tidy(model.setup * income)}*abs(sign(u))"
            case "root":
                cost = f"{_tidy(model.weight * income / unit**0.5)}*sqrt(abs(u))"
            case "demand":
                price += f"*(1 - {_tidy(model.weight / (rate * size))}*{taken})"
            case "scarcity":
                price += f"*(1 + {_tidy(model.weight * size)}/(x + {_tidy(0.1 * size)}))"
            case "isoelastic":
                price += f"*sqrt({_tidy(rate * size)}/({taken}))"
        return {"price": price, "cost": cost}

    def _market(self) -> dict[str, str]:
        model, (_, rate, mean) = self.model, self.units
        pull, spread = _tidy(model.reversion * rate), _tidy(model.volatility * rate**0.5)
        drift = f"phi*log({mean}/phi)" if model.market == "logarithmic" else f"({mean} - phi)"
        noise = f"{_tidy(spread * mean)}" if model.market == "additive" else f"{spread}*phi"
        return {"drift": f"{pull}*{drift}", "noise": noise}

    def _objective(self) -> dict[str, Any]:
        model, (size, rate, price) = self.model, self.units
        keys: dict[str, Any] = {"discount": _tidy(model.discount * rate)}
        if model.end:
            left = f"{_tidy(model.scrap * price)}*x"
            keys["end"] = {"time": _tidy(model.end / rate), "value": left}
        if model.safe_share:
            keys["safety"] = {"limit": _tidy(model.limit * size), "share": model.safe_share}
        return keys


def _tidy(number: float) -> float:
    return float(f"{number:.9g}")


def _each(factors: tuple[float, ...], unit: float) -> float | list[float]:
    values = [_tidy(factor * unit) for factor in factors]
    return values if len(set(values)) > 1 else values[0]
