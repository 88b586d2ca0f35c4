"""The rules that are tried, each as a formula for the control."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.advice.stock import Stock
from solver.advice.tracing import Operand, State, below, least, most, where
from solver.analysis.plausible import RECENT_YEARS
from solver.problem import formula, limits
from solver.problem.errors import ScenarioError
from solver.problem.fields import formula_text
from solver.problem.formula import Tree
from solver.problem.keys import scope_of
from solver.problem.scenario import read_rule
from solver.problem.scope import Scope

TRIGGER = 0.5  # of B_MSY, below which the usual rules cut F, and nothing holds a cut back
ICES = "ICES"
ICES_RAMP, ICES_DEVIATIONS = (0.3, TRIGGER), 0.3853  # the 35th percentile is that far down
INDEX_TRIGGER, MOST_RISE, MOST_CUT = 1.4, 0.2, 0.3

_read = lru_cache(maxsize=2048)(Scope.read)


class Table(NamedTuple):
    """Controls at estimates of 0, `spacing`, 2·`spacing`, … Each regime has a row for each of
    `spreads` of the estimate, which go from 0 to `widest`."""

    spacing: float
    controls: np.ndarray
    spreads: int = 1
    widest: float = 1.0

    def row(self, regime: Operand, spread: Operand) -> Operand:
        """The nearest, once its fraction is dropped."""
        if self.spreads == 1:
            return regime
        place = least(spread * ((self.spreads - 1) / self.widest) + 0.5, self.spreads - 0.5)
        return regime * float(self.spreads) + place


class Rule(NamedTuple):
    name: str
    formula: str
    tree: Tree = 0.0
    table: Table | None = None
    is_of_index: bool = False
    steady: "Steady | None" = None  # what a built-in or tuned rule was made from


class Steady(NamedTuple):
    """A share of F_MSY, which falls in a line to 0 as B/B_MSY goes from `high` to `low`."""

    share: float = 1.0
    low: float = 0.0
    high: float = 0.0
    beyond: float = 1.0  # the part that is taken of whatever F_MSY would take above MSY

    def text(self, stock: Stock) -> str:
        """The formula of the stock's own control."""
        if self.share == 0:
            return "0"
        b_msy, f_msy, msy = (_named(stock, name) for name in ("Bmsy", "Fmsy", "MSY"))
        parts = [f_msy] + ["x"] * (not stock.is_effort)
        full, most = "*".join(parts), msy + "/x" * stock.is_effort
        if self.low:
            ramp = f"(x/{b_msy} - {self.low:g})/{self.high - self.low:.3g}"
            parts.append(f"min(1, max(0, {ramp}))")
        elif self.high:
            top = b_msy if self.high == 1 else f"({self.high:g}*{b_msy})"
            parts.append(f"min(1, x/{top})")
        text = "*".join(parts)
        if self.beyond < 1:
            more = f" + {self.beyond:g}*({full} - {most})" if self.beyond else ""
            text = f"min({text}, {most}{more})"
        return text if self.share == 1 else f"{self.share:g}*{text}"

    def rule(self, stock: Stock, name: str) -> Rule:
        return rule_of(stock, name, self.text(stock))._replace(steady=self)

    def ramp(self, b_ratio: float) -> float:
        return min(1, max(0, (b_ratio - self.low) / (self.high - self.low))) if self.high else 1.0


HOCKEY_STICK = Steady(1.0, 0.0, TRIGGER)


def _named(stock: Stock, name: str) -> str:
    """A reference point by its name, or by its value if a parameter has that name."""
    field = {"Bmsy": "b_msy", "Fmsy": "f_msy", "MSY": "msy"}[name]
    return name if stock.is_free(name) else f"{getattr(stock.points, field):.7g}"


def rule_of(stock: Stock, name: str, text: str) -> Rule:
    """From a formula of our own. Tuning reads the same ones again at each move of a slider."""
    return Rule(name, text, _read(scope_of(stock.scenario), "rule", text))


def ices(spread: float) -> Steady:
    """`spread` is the standard deviation of the logarithm of the catch at F_MSY."""
    return Steady(round(math.exp(-ICES_DEVIATIONS * spread), 3), *ICES_RAMP)


def constants(stock: Stock) -> Iterator[Rule]:
    """The built-in rules that pay no heed to the stock."""
    yield Rule("No catch", "0")
    if stock.last_catch:
        yield rule_of(stock, "Last catch", f"{stock.last_catch:.7g}{'/x' * stock.is_effort}")


def responsive(stock: Stock, spread: float) -> Iterator[Rule]:
    """The other built-in rules."""
    steady = {
        "0.75 F_MSY": Steady(0.75),
        "F_MSY": Steady(),
        "Hockey stick": HOCKEY_STICK,
        ICES: ices(spread),
    }
    yield from (each.rule(stock, name) for name, each in steady.items())
    if stock.fitted and stock.fitted.doubts:
        yield index_rule()


def own_rules(stock: Stock, given: Any) -> list[Rule]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    texts = list(given) if is_several else [] if given is None else [given]
    if len(texts) > limits.RULES:
        raise ScenarioError({"rule": f"At most {limits.RULES} rules can be compared at once."})
    trees = [read_rule(stock.scenario, text) for text in texts]
    return [
        Rule(f"Your rule {k}", formula_text(text), tree)
        for k, (text, tree) in enumerate(zip(texts, trees, strict=True), 1)
    ]


def steadied(stock: Stock, rule: Rule, most_change: float | None) -> Rule:
    """With a limit on the change. It does not apply after a closure, or it could never end."""
    if most_change is None:
        return rule
    if rule.is_of_index:
        return index_rule(most_change)
    if not stock.is_free("last"):
        raise ScenarioError({"max_change": "This needs the name last, which a parameter has."})
    text = formula.written(rule.tree, frozenset(stock.scenario.parameters))
    floor = f"if(x < {TRIGGER:g}*{_named(stock, 'Bmsy')}, 0, {max(1 - most_change, 0):.7g}*last)"
    ceiling = f"{1 + most_change:.7g}*last"
    text = f"if(last > 0, min(max({text}, {floor}), {ceiling}), {text})"
    try:
        return rule._replace(formula=text, tree=rule_of(stock, "", text).tree)
    except formula.FormulaError as error:  # a user's rule is written twice, and may be too long
        raise ScenarioError({"rule": f"With max_change added: {error}"}) from None


def allowed(stock: Stock, u: Operand, estimate: Operand) -> Operand:
    """Within the scenario's bounds. Those on an effort bound a quota through the estimate."""
    control = stock.scenario.control
    scale = estimate if control.kind == "effort" and not stock.is_effort else 1.0
    clipped = most(u, scale * control.min)
    if control.max is not None:
        clipped = least(clipped, scale * control.max)
    if control.min > 0 or (control.max or 0.0) < 0:  # 0 is always allowed, if it is nearer
        clipped = where(below((clipped - u) * (clipped - u), u * u), clipped, 0.0)
    return clipped


def index_rule(most_change: float | None = None) -> Rule:
    """The recent catch, times the index's trend and a safeguard, within limits."""
    floor, rise = f"{1 - MOST_CUT:g}*recent", MOST_RISE
    if most_change is not None:
        floor, rise = f"{1 - min(most_change, MOST_CUT):.7g}*last", min(most_change, MOST_RISE)
    text = (
        f"min(if(safeguard < 1, recent*min(trend*safeguard, 1), max(recent*trend, {floor})), "
        f"{1 + rise:.7g}*last)"
    )
    tree = formula.parse(text, frozenset({"recent", "trend", "safeguard", "last"}))
    return Rule("Index rule", text, tree, is_of_index=True)


class Signals(NamedTuple):
    recent: Any
    trend: Any
    safeguard: Any


def signals(stock: Stock, index: Any = None) -> Signals:
    """What the index rule reads, from the data or from later values of the index."""
    fitted, last = stock.fitted, stock.last_catch or 0.0
    assert fitted is not None
    catches = [*fitted.recent_catch[: None if stock.has_interim else -1], last]
    recent = min(last, float(np.mean(catches[-3:])))
    index = _history(stock) if index is None else index
    trigger = INDEX_TRIGGER * (fitted.lowest_index or 1e-9)
    return Signals(recent, _trend(index), least(index[-1] * (1 / trigger), 1.0))


def _trend(index: Any) -> Any:
    return (index[-1] + index[-2]) * 1.5 / (index[-3] + index[-4] + index[-5])


def _history(stock: Stock) -> list[float]:
    """A rise that was last seen years ago is no reason to take more now."""
    known = list(stock.fitted.recent_index if stock.fitted else ()) or [1.0]
    known = known[:1] * (RECENT_YEARS - len(known)) + known
    is_stale = stock.fitted and stock.fitted.is_index_stale
    return known[-1:] * RECENT_YEARS if is_stale and _trend(known) > 1 else known


def index_terms(
    stock: Stock, fresh: State, last: State, newest: State
) -> tuple[dict[str, Operand], dict[State, Operand]]:
    """The index rule's names, and the changes to its memory. It sees each count a year late, as
    it does the data."""
    index = [State(f"index {k}", value) for k, value in enumerate(_history(stock))]
    found = signals(stock, index)
    terms = found._replace(recent=where(fresh, found.recent, last))._asdict() | {"last": last}
    return terms, dict(zip(index, [*index[1:], newest], strict=True))
