"""The table of catch options, and the chance of recovery by catch and year."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from solver.advice.loop import Loop
from solver.advice.projection import ahead
from solver.advice.rules import HOCKEY_STICK, ICES, Rule, ices
from solver.advice.stock import Stock
from solver.problem.progress import Progress
from solver.problem.result import Result
from solver.problem.sections import Control

ADVICE = "Advice"
_RECOVERY_YEARS, _RECOVERY_CATCHES = 10, 6


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Option(Result):
    """A catch for the year. `f_ratio` is the rate that takes it, held for the year, over F_MSY.

    `b_ratio` is B/B_MSY a year on, by the best estimates and without chance. `below_limit` is the
    chance of being below the limit then. `change` is from the last catch, and NaN without one.
    """

    name: str
    catch: float
    f_ratio: float
    b_ratio: float
    below_limit: float
    change: float


class Options(Result, list[Option]):
    """The advice, and then the options that panels know."""

    def __init__(self, rows: Iterable[Option], unit: str) -> None:
        super().__init__(rows)
        self.unit = unit


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Recovery(Result):
    """`chances[catch, year]` of being at B_MSY or above, after taking that catch every year."""

    catches: np.ndarray
    years: np.ndarray
    chances: np.ndarray
    unit: str


def options(loop: Loop, chosen: dict[str, float], progress: Progress) -> Options:
    """`chosen` has the catches that come first, by name."""
    stock, year = loop.stock, loop.ahead
    points, last = stock.points, stock.last_catch
    catches = {**chosen, "No catch": 0.0}
    rates = {}
    if last is not None:
        rate, catches["Last catch"] = _last_rate(loop, last), last
        rates = {"Last F": rate, "Last F − 25%": 0.75 * rate, "Last F + 25%": 1.25 * rate}
    b_ratio, careful = loop.estimate / points.b_msy, ices(loop.catch_spread)
    rates |= {"F_MSY": points.f_msy, "Hockey stick": points.f_msy * HOCKEY_STICK.ramp(b_ratio)}
    catches |= {name: year.catch(rate) for name, rate in rates.items()}
    catches[ICES] = careful.share * year.catch(points.f_msy * careful.ramp(b_ratio))
    rates = {name: rates.get(name, year.rate(catch)) for name, catch in catches.items()}
    controls = [min(rates[k], year.rates[-1]) if stock.is_effort else catches[k] for k in catches]
    rules = [Rule(name, "", float(u)) for name, u in zip(catches, controls, strict=True)]
    tallies = Loop(_unmanaged(stock), min(stock.every, 1.0)).follow(rules, progress)
    rows = (
        Option(
            name=name,
            catch=catch,
            f_ratio=rates[name] / points.f_msy,
            b_ratio=year.stock(rates[name]) / points.b_msy,
            below_limit=float(tally.below_limit[-1]),
            change=catch / last - 1 if last else math.nan,
        )
        for (name, catch), tally in zip(catches.items(), tallies, strict=True)
    )
    return Options(rows, stock.scenario.units.population)


def _last_rate(loop: Loop, catch: float) -> float:
    stock = loop.stock
    if stock.has_interim:
        return ahead(loop.shape, stock.x0, 0.0, 1.0).rate(catch)
    if stock.fitted and stock.fitted.last_f is not None and stock.trial.last_catch is None:
        return stock.fitted.last_f
    return loop.ahead.rate(catch)  # for want of the stock a year ago


def recovery(stock: Stock, advised: float, progress: Progress) -> Recovery:
    top = max(stock.points.msy, stock.last_catch or 0.0, advised)
    unit = 10.0 ** math.floor(math.log10(top / _RECOVERY_CATCHES))
    step = next(k * unit for k in (1, 2, 2.5, 5, 10) if k * unit * (_RECOVERY_CATCHES + 2) >= top)
    catches = np.array([float(f"{k * step:.6g}") for k in range(math.ceil(top / step) + 1)])
    free = _unmanaged(stock)
    if stock.is_effort:  # a catch is a quota
        control = Control.model_construct(kind="rate")
        free = replace(free, scenario=free.scenario.model_copy(update={"control": control}))
    loop = Loop(free, _RECOVERY_YEARS)
    rules = [Rule(f"a catch of {catch:g}", "", catch) for catch in catches.tolist()]
    chances = [tally.recovered[1:] for tally in loop.follow(rules, progress, recovery=True)]
    years = loop.clock.times[1:] + (stock.year or 0)
    unit_name = stock.scenario.units.population
    return Recovery(catches=catches, years=years, chances=np.array(chances), unit=unit_name)


def _unmanaged(stock: Stock) -> Stock:
    """With no survey to follow, no bounds on the control and no profit to count."""
    control = Control.model_construct(kind=stock.scenario.control.kind)
    changes = {"control": control, "price": "0", "cost": "0"}
    return replace(stock, survey_error=0.0, scenario=stock.scenario.model_copy(update=changes))
